#!/usr/bin/python3
"""Schaefer-Turek 3D-1Z with DOLFINx: Taylor-Hood P2/P1, Newton, MUMPS.

usage: [mpirun -n N] dolfinx_cylinder.py MESH.msh      (from config/cylinder3d.geo, order 1 or 2)

Prints one JSON line. `seconds` runs from the mesh in memory to the forces; run it
twice, because the first run compiles the forms. Needs python3-dolfinx and python3-gmsh.
"""
import json
import sys
import time
from collections.abc import Callable
from typing import Any

import gmsh
import numpy as np
import ufl
from dolfinx import fem, nls
from dolfinx.io import gmshio
from mpi4py import MPI
from petsc4py import PETSc

H, D, NU, U_MEAN = 0.41, 0.1, 1e-3, 0.2

comm = MPI.COMM_WORLD
gmsh.initialize()
gmsh.option.setNumber("General.Terminal", 0)
gmsh.open(sys.argv[1])
tags = {gmsh.model.getPhysicalName(2, tag): tag for _, tag in gmsh.model.getPhysicalGroups(2)}
mesh, _, facets = gmshio.model_to_mesh(gmsh.model, comm, 0, gdim=3)
start = time.perf_counter()

cell = mesh.ufl_cell()
W = fem.FunctionSpace(mesh, ufl.VectorElement("P", cell, 2) * ufl.FiniteElement("P", cell, 1))
V, _ = W.sub(0).collapse()


def velocity_condition(boundary: str, value: Callable[[Any], Any]) -> Any:
    function = fem.Function(V)
    function.interpolate(value)
    dofs = fem.locate_dofs_topological((W.sub(0), V), 2, facets.find(tags[boundary]))
    return fem.dirichletbc(function, dofs, W.sub(0))


def inflow(x: Any) -> Any:
    speed = 16 * 0.45 * x[1] * x[2] * (H - x[1]) * (H - x[2]) / H**4
    return np.stack([speed, 0 * speed, 0 * speed])


w = fem.Function(W)
u, p = ufl.split(w)
dx = ufl.dx(metadata={"quadrature_degree": 4})


def residual(test: Any) -> Any:
    v, q = ufl.split(test)
    viscous = NU * ufl.inner(ufl.grad(u), ufl.grad(v))
    return (viscous + ufl.dot(ufl.grad(u) * u, v) - p * ufl.div(v) - q * ufl.div(u)) * dx


conditions = [velocity_condition("inlet", inflow)]
conditions += [velocity_condition(name, np.zeros_like) for name in ("walls", "cylinder")]
problem = fem.petsc.NonlinearProblem(residual(ufl.TestFunction(W)), w, conditions)
newton = nls.petsc.NewtonSolver(comm, problem)
newton.rtol = 1e-7
newton.krylov_solver.setType("preonly")
newton.krylov_solver.getPC().setType("lu")
newton.krylov_solver.getPC().setFactorSolverType("mumps")
PETSc.Options()["nls_solve_mat_mumps_icntl_14"] = 60
iterations, _ = newton.solve(w)


def coefficient(axis: int) -> float:
    """The force as the residual tested with a unit vector on the cylinder."""
    test = fem.Function(W)
    unit = velocity_condition("cylinder", lambda x: np.outer(np.eye(3)[axis], np.ones(x.shape[1])))
    fem.petsc.set_bc(test.vector, [unit])
    test.x.scatter_forward()
    force: float = -comm.allreduce(fem.assemble_scalar(fem.form(residual(test))))
    return 2 * force / (U_MEAN**2 * D * H)


result = {
    "peer": "dolfinx taylor-hood mumps",
    "ranks": comm.size,
    "unknowns": W.dofmap.index_map.size_global,
    "iterations": iterations,
    "cd": coefficient(0),
    "cl": coefficient(1),
    "seconds": round(time.perf_counter() - start, 2),
}
if comm.rank == 0:
    print(json.dumps(result))
