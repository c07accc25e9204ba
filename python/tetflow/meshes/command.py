"""Convert a mesh to Gmsh's format, keeping its boundaries and regions with their names.

tetflow does this by itself when mesh.file is in one of these formats: CGNS, UNV, MED, VTU, SimVascular, DOLFIN XML,
Netgen, Abaqus, Exodus, SU2, Medit, and the rest of what meshio reads. Convert once to spare a large job the time.
Exit status: 0 converted, 1 could not write, 2 bad input.
"""
from __future__ import annotations

import argparse
import glob
import resource
import signal
import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from .formats import read
from .gmsh_file import numbered_groups, write_gmsh
from .mesh import Mesh, facets_within, has_elements, matching_points, not_among
from .shapes import BadInput

FLATNESS = 1e-7  # of a 2D mesh, beside its size
MOST_NAMED = 10  # in a warning


def limit_effort(source: Path) -> None:
    """Some libraries never end on a damaged file, or take all memory for what its header claims. The bounds are over
    ten times what a sound file takes, packed or not, and count the files beside it, which it may include."""
    folder = source if source.is_dir() else source.parent
    files = [*folder.glob("*"), *folder.glob("mesh-surfaces/*")] if source.is_dir() or source.suffix == ".inp" \
        else folder.glob(glob.escape(source.name.split(".")[0]) + ".*")
    megabytes = sum(file.stat().st_size for file in {source, *files} if file.is_file()) / 1e6

    def give_up(*_: object) -> None:
        raise BadInput("reading it does not end. The file was cut off or is damaged; copy or write it again.")

    def lower(kind: int, soft: int, hard: int) -> None:
        if all(limit == resource.RLIM_INFINITY for limit in resource.getrlimit(kind)):
            resource.setrlimit(kind, (soft, hard))

    signal.signal(signal.SIGXCPU, give_up)
    seconds, memory = int(10 + 30 * megabytes), int(2e9 + 2e9 * megabytes)
    lower(resource.RLIMIT_CPU, seconds, seconds + 2)
    lower(resource.RLIMIT_DATA, memory, memory)


def add_facet_file(mesh: Mesh, other: Mesh, path: Path) -> None:
    """The two files may number their points differently."""
    renumbered = np.arange(len(mesh.points)) if np.array_equal(mesh.points, other.points) \
        else matching_points(mesh.points, other.points)
    groups = [group for group in other.groups if group.shape.dimension == mesh.dimension - 1]
    if not groups or any((renumbered[group.nodes] < 0).any() for group in groups):
        raise BadInput(f"{path}: it has no tagged facets, or they are not on the mesh's points. Check --facets.")
    mesh.groups += [replace(group, nodes=renumbered[group.nodes]) for group in groups]


def add_node_sets(mesh: Mesh, beside_surfaces: bool) -> None:
    """Where no elements mark the boundary, a set of nodes gives the boundary facets whose corners are all in it."""
    marked, top = mesh.facet_groups(), mesh.dimension
    has_facet_elements = has_elements(block for block in mesh.blocks if block.shape.dimension == top - 1)
    are_groups = not marked or (beside_surfaces and not has_facet_elements)
    boundary = mesh.boundary()
    corners = np.unique(np.concatenate([block.nodes[:, :block.shape.corners].ravel() for block in mesh.cells()]))
    for name, nodes in mesh.node_sets.items():
        if np.isin(corners, nodes).all() or any(name == group.name for group in marked):
            continue
        facets = facets_within(boundary, nodes, name)
        if are_groups:
            mesh.groups += facets
        elif has_elements(not_among(facets, marked)):
            mesh.remarks.append(f"the set of nodes '{name}' is not a boundary, since the file has groups of faces. Its "
                                "facets are in 'untagged'; make it a group of faces to give it a condition.")


def remark_on_lost_groups(mesh: Mesh) -> None:
    top = mesh.dimension
    kept = {group.name for group in mesh.groups if group.shape.dimension >= top - 1 and len(group.nodes) > 0}
    lost = [name for name in dict.fromkeys(group.name for group in mesh.groups) if name and name not in kept]
    if lost:
        more = f" and {len(lost) - MOST_NAMED} more" if len(lost) > MOST_NAMED else ""
        mesh.remarks.append(f"groups with no cells or facets are passed over: {str(lost[:MOST_NAMED])[1:-1]}{more}. "
                            "Make a boundary a group of faces.")


def require_cells(mesh: Mesh, source: Path) -> None:
    is_surface = mesh.dimension == 2
    if is_surface:
        extent = np.ptp(mesh.points[np.concatenate([block.nodes.ravel() for block in mesh.cells()])], axis=0)
        is_surface = extent[2] > FLATNESS * np.linalg.norm(extent)
    if mesh.dimension < 2 or is_surface:
        raise BadInput(f"{source}: it has no volume cells, nor flat ones in a plane of constant z. Fill the surface "
                       "with tetrahedra first, for example in Gmsh.")


def convert(options: argparse.Namespace) -> str:
    source, target = options.input, options.output
    if target.suffix.lower() != ".msh" or (target.exists() and source.exists() and target.samefile(source)):
        raise BadInput(f"{target}: the output must end in .msh and differ from the input. Choose another name.")
    mesh = read(source, options.format, options.tags)
    require_cells(mesh, source)
    for path in options.facets:
        add_facet_file(mesh, read(path), path)
    if mesh.node_sets:
        add_node_sets(mesh, beside_surfaces=not options.for_solver)
    remark_on_lost_groups(mesh)
    groups = numbered_groups(mesh)

    draft = target.with_name(target.name + ".part")
    try:
        with draft.open("wb") as file:
            write_gmsh(file, mesh, groups)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
    for remark in mesh.remarks:
        print(f"convert-mesh: warning: {source}: {remark}", file=sys.stderr)

    def names(dimension: int) -> str:
        found = (group.name or str(group.number) for group in groups
                 if group.shape.dimension == dimension and group.number)
        return ", ".join(dict.fromkeys(found)) or "none"

    cells: Counter[str] = Counter()
    for block in mesh.cells():
        cells[(block.shape.name + "s").replace("hedrons", "hedra")] += len(block.nodes)
    return (f"{target}: {', '.join(f'{number:,} {kind}' for kind, number in cells.items())}\n"
            f"  boundaries  {names(mesh.dimension - 1)}\n  regions     {names(mesh.dimension)}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("input", type=Path, metavar="IN")
    parser.add_argument("output", type=Path, metavar="OUT.msh")
    parser.add_argument("--format", help="meshio's name for the format, where the file does not tell it")
    parser.add_argument("--tags", metavar="NAME", help="the cell field that holds the tags, where there are several")
    parser.add_argument("--facets", type=Path, metavar="FILE", action="append", default=[],
                        help="another file with tagged facets on the same points; repeatable")
    parser.add_argument("--for-solver", action="store_true", help=argparse.SUPPRESS)  # how tetflow itself calls it
    options = parser.parse_args()
    try:
        if options.for_solver:
            limit_effort(options.input)
        report = convert(options)
    except BadInput as error:
        print(f"convert-mesh: {error}", file=sys.stderr)
        return 2
    except OSError as error:
        print(f"convert-mesh: {options.output}: cannot write: {error.strerror}. Check the folder.", file=sys.stderr)
        return 1
    sys.stdout.buffer.write(report.encode(errors="replace") + b"\n")
    return 0
