"""CGNS: the zones of the first base, with their boundary conditions and families."""
from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from .cgns_elements import NFACE, NGON, lattice_elements, section_elements
from .cgns_tree import Node, open_tree
from .mesh import (MOST_POINTS, Block, Mesh, NumberedElements, damaged, facets_within, has_elements, in_space,
                   matching_points, not_among)
from .shapes import BadInput, Integers, integers

# By the start of BCType_t.
BOUNDARY_TYPES = (("BCWallInviscid", "symmetry"), ("BCWall", "wall"), ("BCInflow", "inlet"), ("BCTunnelInflow", "inlet"),
                  ("BCOutflow", "outlet"), ("BCTunnelOutflow", "outlet"), ("BCSymmetry", "symmetry"))

# The facets of a condition, from its range or list, and whether that is of nodes.
Selection = Callable[[Node, bool], list[Block]]


def listed(indices: Node) -> Integers:
    values = integers(indices.values())
    if not indices.name.endswith("Range"):
        return values
    if values.max() - values.min() > MOST_POINTS:
        raise damaged("a boundary condition claims more elements than any mesh has")
    return np.arange(values.min(), values.max() + 1)


def read_structured(zone: Node, mesh: Mesh) -> Selection:
    sizes = zone.values().reshape(3, -1)[0].tolist()
    if math.prod(sizes) != len(mesh.points):
        raise BadInput(f"the zone '{zone.name}' has ghost (rind) points, or is damaged. Write it again without them.")
    nodes = np.arange(len(mesh.points)).reshape(sizes, order="F")
    mesh.blocks.append(lattice_elements(nodes))
    mesh.groups.append(replace(mesh.blocks[0], name=zone.text("FamilyName") or zone.name))

    def select(indices: Node, of_nodes: bool) -> list[Block]:
        ends = integers(indices.values()).reshape(-1, len(sizes)) - 1
        if indices.name != "PointRange":
            return facets_within(mesh.boundary(), nodes[tuple(ends.T)], "") if of_nodes else []
        if not of_nodes:
            return []
        return [lattice_elements(nodes[tuple(slice(low, high + 1) for low, high in zip(ends.min(0), ends.max(0)))])]

    return select


def read_unstructured(zone: Node, mesh: Mesh) -> Selection:
    faces: dict[int, list[int]] = {}
    numbers = []
    for section in sorted(zone.children("Elements_t"), key=lambda section: int(section.values()[0]) == NFACE):
        for block, labels in section_elements(section, faces):
            # A section of polygons holds the faces inside too, so it is no group.
            mesh.blocks.append(replace(block, name="" if section.values()[0] == NGON else section.name))
            numbers.append(labels)
    mesh.check()
    elements = NumberedElements(mesh.blocks, numbers)
    mesh.groups += [replace(block, name=name) for block in mesh.cells()
                    for name in dict.fromkeys([block.name, zone.text("FamilyName")]) if name]

    def select(indices: Node, of_nodes: bool) -> list[Block]:
        wanted = listed(indices)
        chosen = elements.select(wanted)
        are_facets = elements.labels.holds(wanted).all() and all(b.shape.dimension == mesh.dimension - 1 for b in chosen)
        # Some writers give elements and leave the location at its default, the nodes.
        if not of_nodes or (are_facets and wanted.max(initial=0) > len(mesh.points)):
            return chosen
        return facets_within(mesh.boundary(), wanted - 1, "")

    return select


def read_zone(zone: Node, family_types: dict[str, str]) -> Mesh:
    grid = zone.child("GridCoordinates")
    axes = [axis.values() for letter in "XYZ" if grid and (axis := grid.child(f"Coordinate{letter}"))]
    if len(axes) < 2:
        raise BadInput(f"the zone '{zone.name}' has no Cartesian coordinates. Write it with them.")
    mesh = Mesh(in_space(np.transpose(axes)))
    select = (read_structured if zone.text("ZoneType") == "Structured" else read_unstructured)(zone, mesh)
    for condition in (each for group in zone.children("ZoneBC_t") for each in group.children("BC_t")):
        indices = condition.child("PointRange", "PointList", "ElementRange", "ElementList")
        of_nodes = condition.text("GridLocation") in ("", "Vertex")
        found = select(indices, of_nodes and indices.name.startswith("Point")) if indices else []
        if not has_elements(found):
            mesh.remarks.append(f"the boundary condition '{condition.name}' is on no facet, and is passed over. Write "
                                "it on faces or on their vertices.")
        family = condition.text("FamilyName")
        kind = family_types.get(family, "") if condition.text() == "FamilySpecified" else condition.text()
        for name in dict.fromkeys(filter(None, (condition.name, family))):
            mesh.groups += [replace(block, name=name) for block in found]
            mesh.boundary_types[name] = next((word for start, word in BOUNDARY_TYPES if kind.startswith(start)), "")
    # A section of facets is a boundary too, unless the conditions cover it.
    sections = [block for block in mesh.blocks if block.shape.dimension == mesh.dimension - 1 and block.name]
    uncovered = {block.name for block in not_among(sections, mesh.facet_groups()) if has_elements([block])}
    mesh.groups += [block for block in sections if block.name in uncovered]
    return mesh


def read_cgns(path: Path) -> Mesh:
    with open_tree(path) as root:
        bases = [base for base in root.children("CGNSBase_t") if base.children("Zone_t")]
        if not bases:
            raise damaged("it has no zone")
        base = max(bases, key=lambda each: int(each.values()[0]))  # the first of the highest dimension
        family_types = {family.name: kind.text() for family in base.children("Family_t")
                        for kind in family.children("FamilyBC_t")}
        zones = base.children("Zone_t")
        mesh = Mesh(np.zeros((0, 3)))
        mesh.remarks = [f"the base '{other.name}' is passed over. Write it to a file of its own to read it."
                        for other in bases if other is not base]
        for zone in zones:
            mesh.add(read_zone(zone, family_types))
        if any(zone.children("ZoneGridConnectivity_t") for zone in zones):
            mesh.check()
            same = matching_points(mesh.points, mesh.points)
            mesh.blocks, mesh.groups = ([replace(block, nodes=same[block.nodes]) for block in blocks]
                                        for blocks in (mesh.blocks, mesh.groups))
    return mesh
