#!/usr/bin/python3
"""The Schaefer-Turek 3D cylinder with OpenFOAM: central differences, GAMG.

Steady (3D-1Z) runs simpleFoam with SIMPLEC. `seconds` is then the solver's own clock at
the first iteration after which the drag stays within 0.01 % of its final value, the
earliest a user could stop. With --dt it is 3D-3Z, by pimpleFoam with BDF2.
Prints one JSON line. Needs Debian's openfoam package.
"""
import argparse
import json
import math
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

H, D, NU = 0.41, 0.1, 1e-3

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("mesh", type=Path, help="MSH 2.2 ASCII, from cylinder3d_hex.geo or config/cylinder3d.geo")
parser.add_argument("--ranks", type=int, default=1)
parser.add_argument("--dt", type=float, help="time step; steady without it")
parser.add_argument("--outer", type=int, default=1, help="PIMPLE outer correctors")
parser.add_argument("--gradient", default="Gauss linear", help="leastSquares suits tetrahedra")
args = parser.parse_args()
peak = 2.25 if args.dt else 0.45
solver = "pimpleFoam" if args.dt else "simpleFoam"
momentum = "PBiCGStab; preconditioner DILU" if args.dt else "smoothSolver; smoother symGaussSeidel"
scratch = tempfile.TemporaryDirectory()
case = Path(scratch.name)
environment = {"WM_PROJECT_DIR": "/usr/share/openfoam", **os.environ, "PWD": str(case)}


def write(name: str, body: str, kind: str = "dictionary") -> None:
    path = case / name
    path.parent.mkdir(exist_ok=True)
    header = f"FoamFile {{ version 2.0; format ascii; class {kind}; object {path.name}; }}\n"
    path.write_text(header + body + "\n")


def run(*command: str) -> str:
    done = subprocess.run(command, cwd=case, env=environment, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stdout[-2000:] + done.stderr[-2000:])
    return done.stdout


def poly_mesh(name: str) -> str:
    return (case / "constant/polyMesh" / name).read_text()


def integers_in(name: str, pattern: str) -> list[int]:
    found = re.search(pattern, poly_mesh(name), re.S)
    if not found:
        sys.exit(f"OpenFOAM's polyMesh/{name} holds nothing like {pattern}. Is {args.mesh} a mesh of the cylinder?")
    return [int(group) for group in found.groups()]


def inlet_condition() -> str:
    """The inflow profile at the centre of each inlet face, times sin(pi t / 8) if unsteady."""
    count, first = integers_in("boundary", r"inlet.*?nFaces\s+(\d+);\s+startFace\s+(\d+)")
    points, faces = (
        [row.split() for row in re.findall(r"\(([-+.e\d ]+)\)", poly_mesh(name))] for name in ("points", "faces")
    )
    values = []
    for face in faces[first:first + count]:
        y, z = (sum(float(points[int(i)][axis]) for i in face) / len(face) for axis in (1, 2))
        values.append(f"({16 * peak * y * z * (H - y) * (H - z) / H**4} 0 0)")
    fixed = f"type fixedValue; value nonuniform List<vector> ({' '.join(values)});"
    if not args.dt:
        return fixed
    times = [n * args.dt for n in range(round(8 / args.dt) + 2)]
    table = " ".join(f"({t} {math.sin(math.pi * t / 8)})" for t in times)
    return f"type scaledFixedValue; scale table ({table}); refValue {{ {fixed} }} value uniform (0 0 0);"


write("system/controlDict", f"""application {solver}; startFrom startTime; startTime 0; stopAt endTime;
endTime {8 if args.dt else 3000}; deltaT {args.dt or 1};
writeControl timeStep; writeInterval 100000; writePrecision 10;
functions {{ forces {{ type forces; libs ("libforces.so"); patches (cylinder);
  rho rhoInf; rhoInf 1; CofR (0 0 0); log yes; }} }}""")
write("system/fvSchemes", f"""ddtSchemes {{ default {"backward" if args.dt else "steadyState"}; }}
gradSchemes {{ default {args.gradient}; }}
divSchemes {{ default Gauss linear; div(phi,U) {"" if args.dt else "bounded"} Gauss linear; }}
laplacianSchemes {{ default Gauss linear corrected; }} interpolationSchemes {{ default linear; }}
snGradSchemes {{ default corrected; }}""")
write("system/fvSolution", f"""solvers {{
  p {{ solver GAMG; smoother GaussSeidel; tolerance {1e-6 if args.dt else 1e-9}; relTol 0.1; }}
  pFinal {{ $p; relTol 0.01; }}
  U {{ solver {momentum}; tolerance {1e-6 if args.dt else 1e-10}; relTol 0.1; }}
  UFinal {{ $U; relTol 0; }} }}
SIMPLE {{ consistent yes; nNonOrthogonalCorrectors 0; residualControl {{ p 1e-6; U 1e-6; }} }}
PIMPLE {{ nOuterCorrectors {args.outer}; nCorrectors 2; nNonOrthogonalCorrectors 0; }}
relaxationFactors {{ equations {{ {"" if args.dt else "U 0.9;"} }} }}""")
write("system/decomposeParDict", f"numberOfSubdomains {args.ranks}; method simple; coeffs {{ n ({args.ranks} 1 1); }}")
write("constant/transportProperties", f"transportModel Newtonian; nu {NU};")
write("constant/turbulenceProperties", "simulationType laminar;")
run("gmshToFoam", str(args.mesh.resolve()))
write("0/p", """dimensions [0 2 -2 0 0 0 0]; internalField uniform 0; boundaryField {
  "(inlet|walls|cylinder)" { type zeroGradient; } outlet { type fixedValue; value uniform 0; } }""", "volScalarField")
write("0/U", f"""dimensions [0 1 -1 0 0 0 0]; internalField uniform (0 0 0); boundaryField {{
  inlet {{ {inlet_condition()} }}
  "(walls|cylinder)" {{ type noSlip; }} outlet {{ type zeroGradient; }} }}""", "volVectorField")
cells = integers_in("owner", r"nCells:\s*(\d+)")[0]
if not args.dt:  # renumbering would drop the profile nested in the scaled inlet
    run("renumberMesh", "-overwrite")
if args.ranks > 1:
    run("decomposePar")
    log = run("mpirun", "-n", str(args.ranks), solver, "-parallel")
else:
    log = run(solver)

scale = 2 / ((4 * peak / 9) ** 2 * D * H)
totals = re.findall(r"Sum of forces\s+Total\s*:\s*\((.*?)\)", log)
cd, cl = ([scale * float(total.split()[axis]) for total in totals] for axis in (0, 1))
clock = [float(t) for t in re.findall(r"ExecutionTime = (\S+) s", log)]
result = {"peer": f"openfoam {solver}", "ranks": args.ranks, "cells": cells}
if args.dt:
    steps = round(8 / args.dt)
    result |= {"dt": args.dt, "cd_max": max(cd[-steps:]), "cl_min": min(cl[-steps:]), "seconds": clock[-1]}
else:
    settled = 1 + max(i for i, value in enumerate(cd) if abs(value / cd[-1] - 1) > 1e-4)
    result |= {"iterations": settled, "cd": cd[-1], "cl": cl[-1], "seconds": clock[min(settled, len(clock) - 1)]}
print(json.dumps(result))
