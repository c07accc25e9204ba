"""Numbers the groups of a mesh, and writes it in Gmsh's format."""
from __future__ import annotations

import itertools
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from .mesh import Block, Mesh, not_among


def numbered_groups(mesh: Mesh) -> list[Block]:
    """The groups of cells and of facets, each with a number, and then the cells in none."""
    top = mesh.dimension
    given = [group for group in mesh.groups if group.shape.dimension >= top - 1 and len(group.nodes) > 0]
    taken = {str(group.number) for group in given} | {group.name.lstrip("0") for group in given}
    free = (number for number in itertools.count(1) if str(number) not in taken)
    numbers = {(group.shape.dimension, group.name): group.number for group in given if group.number and group.name}
    groups = []
    for group in given:
        key, number = (group.shape.dimension, group.name), group.number
        if number == 0:
            number = numbers[key] = numbers.get(key) or next(free)
        # Of a facet only the corners matter.
        nodes = group.nodes if group.shape.dimension == top else group.nodes[:, :group.shape.corners]
        groups.append(replace(group, number=number, nodes=nodes))

    regions = [group for group in groups if group.shape.dimension == top]
    # Beside other regions, the one with the tag 0 needs a name by which mesh.regions can pick it.
    number = min(set(range(1, len(groups) + 2)) - {group.number for group in groups}) if regions else 0
    name = "0" if regions else ""
    rest = [Block(block.shape, block.nodes, number, name) for block in not_among(mesh.cells(), regions)]
    return groups + [block for block in rest if len(block.nodes) > 0]


def write_gmsh(file: BinaryIO, mesh: Mesh, groups: list[Block]) -> None:
    """Writes version 2.2 in binary, where an element stands once for each of its groups."""
    def text_section(title: str, lines: list[str]) -> None:
        file.write("".join(f"{line}\n" for line in (f"${title}", len(lines), *lines, f"$End{title}")).encode())

    file.write(b"$MeshFormat\n2.2 1 8\n" + np.int32(1).tobytes() + b"\n$EndMeshFormat\n")
    names = {(group.shape.dimension, group.number): group.name for group in groups if group.name}
    text_section("PhysicalNames", [f'{dimension} {number} "{" ".join(name.split())}"'
                                   for (dimension, number), name in names.items()])
    top = mesh.dimension
    types = [f"{number} {mesh.boundary_types[name]}" for (dimension, number), name in names.items()
             if dimension < top and mesh.boundary_types.get(name)]
    if types:
        text_section("BoundaryTypes", types)  # Gmsh passes over a section that it does not know

    nodes = np.empty(len(mesh.points), dtype=[("tag", np.int32), ("point", np.float64, 3)])
    nodes["tag"], nodes["point"] = np.arange(1, len(nodes) + 1), mesh.points
    file.write(f"$Nodes\n{len(nodes)}\n".encode() + nodes.tobytes())
    file.write(f"\n$EndNodes\n$Elements\n{sum(len(group.nodes) for group in groups)}\n".encode())
    first = 1
    for group in groups:
        size, width = group.nodes.shape
        rows = np.empty((size, 3 + width), dtype=np.int32)
        rows[:, 0], rows[:, 1], rows[:, 2] = np.arange(first, first + size), group.number, max(group.number, 1)
        rows[:, 3:] = 1 + group.nodes
        kind = group.shape.gmsh_types[width > group.shape.corners]
        file.write(np.array([kind, size, 2], dtype=np.int32).tobytes() + rows.tobytes())
        first += size
    file.write(b"\n$EndElements\n")
