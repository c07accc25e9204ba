"""SimVascular's mesh-complete folder: a volume, and a file for each boundary."""
from __future__ import annotations

from pathlib import Path

import numpy as np

from .files import read_bytes
from .mesh import Block, Mesh, matching_points
from .shapes import BadInput, Integers
from .vtk_xml import Piece, mesh_of, read_pieces

SURFACES = "mesh-surfaces"
SINGLE_PRECISION = 1e-6  # the files often differ in precision


def volume_files(folder: Path) -> list[Path]:
    return sorted(folder.glob("[!.]*.mesh.vtu")) or sorted(folder.glob("[!.]*.vtu"))


def volume_file(folder: Path) -> Path:
    files = volume_files(folder)
    if len(files) != 1:
        raise BadInput("this folder is neither an OpenFOAM case with constant/polyMesh, nor a mesh-complete of "
                       f"SimVascular, which has one .vtu file where this has {len(files)}. Give the mesh's own file.")
    return files[0]


def nodes_in_volume(volume: Piece, mesh: Mesh, surface: Piece) -> Integers:
    """By their ids where those lead to the right places, and otherwise by position."""
    if surface.node_ids is not None and len(volume.points) == len(mesh.points):
        places = surface.node_ids - 1
        if volume.node_ids is not None:
            order = np.argsort(volume.node_ids)
            places = order[np.searchsorted(volume.node_ids[order], surface.node_ids) % len(order)]
        places = places % len(mesh.points)
        if np.abs(mesh.points[places] - surface.points).max() <= SINGLE_PRECISION * np.abs(mesh.points).max():
            return places
    return matching_points(*(points.astype(np.float32).astype(float) for points in (mesh.points, surface.points)))


def read_simvascular(volume: Path, tags: str | None) -> Mesh:
    pieces = read_pieces(read_bytes(volume))
    mesh = mesh_of(pieces, tags)
    folder = volume.parent / SURFACES if (volume.parent / SURFACES).is_dir() else volume.parent
    files = [file for file in sorted(folder.glob("[!.]*.vt[pu]"))
             if file != volume and not file.name.endswith(".exterior.vtp")]
    if not files:
        mesh.remarks.append(f"it has no boundaries, which are the .vtp files in {SURFACES}. Copy the whole folder.")
    for file in files:
        try:
            for surface in read_pieces(read_bytes(file)):
                Mesh(surface.points, [block for block, _ in surface.blocks]).check()
                places = nodes_in_volume(pieces[0], mesh, surface)
                if (places < 0).any():
                    raise BadInput(f"its points are not those of {volume.name}. Export the folder again.")
                mesh.groups += [Block(block.shape, places[block.nodes], name=file.stem) for block, _ in surface.blocks]
        except BadInput as error:
            raise BadInput(f"{file.name}: {error}") from None
    return mesh
