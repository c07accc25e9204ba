"""CGNS: the zones of the first base, with their boundary conditions and families."""
from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from .cgns_elements import NFACE, NGON, lattice_elements, required, section_elements
from .cgns_tree import Node, open_tree
from .mesh import (Block, Mesh, NumberedElements, damaged, facets_within, has_elements, in_space, matching_points,
                   not_among)
from .shapes import BadInput, Integers, integers

# By the start of BCType_t.
BOUNDARY_TYPES = (("BCWallInviscid", "symmetry"), ("BCWall", "wall"), ("BCInflow", "inlet"),
                  ("BCTunnelInflow", "inlet"), ("BCOutflow", "outlet"), ("BCTunnelOutflow", "outlet"),
                  ("BCSymmetry", "symmetry"))

# The facets of a condition, from its range or list, and its GridLocation if it has one.
Selection = Callable[[Node, str], list[Block]]
OF_NODES = ("", "Vertex")


def listed(indices: Node, most: int) -> Integers:
    values = integers(indices.values())
    if not indices.name.endswith("Range"):
        return values
    if values.max() - values.min() > most:
        raise damaged("a boundary condition claims more elements than its zone has")
    return np.arange(values.min(), values.max() + 1)


def read_structured(zone: Node, mesh: Mesh) -> Selection:
    sizes = zone.values().reshape(3, -1)[0].tolist()
    if math.prod(sizes) != len(mesh.points):
        raise BadInput(f"the zone '{zone.name}' has ghost (rind) points, or is damaged. Write it again without them.")
    nodes = np.arange(len(mesh.points)).reshape(sizes, order="F")
    mesh.blocks.append(lattice_elements(nodes))
    mesh.groups.append(replace(mesh.blocks[0], name=zone.text("FamilyName") or zone.name))

    boundary = cache(mesh.boundary)

    def select(indices: Node, location: str) -> list[Block]:
        ends = integers(indices.values()).reshape(-1, len(sizes)) - 1
        if ((ends < 0) | (ends >= sizes)).any():
            raise damaged(f"a boundary condition lies outside the zone '{zone.name}'")
        if indices.name != "PointRange":
            return facets_within(boundary(), nodes[tuple(ends.T)], "") if location in OF_NODES else []
        first, last = ends.min(0), ends.max(0)
        if location[1:] == "FaceCenter":  # a face has the index of its lowest corner
            last += [axis != location[0] for axis in "IJK"[:len(sizes)]]
        elif location not in OF_NODES:
            return []
        patch = nodes[tuple(slice(low, high + 1) for low, high in zip(first, last))].squeeze()
        return [lattice_elements(patch)] if patch.ndim == mesh.dimension - 1 else []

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

    boundary = cache(mesh.boundary)
    ranges = [required(section, "ElementRange") for section in zone.children("Elements_t")]

    @cache
    def edge_nodes() -> Integers:
        return np.concatenate([block.nodes[:, block.shape.corners:].ravel() for block in mesh.cells()])

    def select(indices: Node, location: str) -> list[Block]:
        wanted = listed(indices, max(len(mesh.points), elements.starts[-1]))
        chosen = elements.select(wanted)
        if location not in OF_NODES or indices.name.startswith("Element"):
            missing = wanted[~elements.labels.holds(wanted)]
            for first, last in ranges:  # elements of one node are not held
                missing = missing[(missing < first) | (missing > last)]
            elements.labels.find(missing)
            return chosen
        on_nodes = facets_within(boundary(), wanted - 1, "")
        # Some writers give elements and leave the location at its default. As nodes, they would not make whole facets.
        are_facets = elements.labels.holds(wanted).all() \
            and all(block.shape.dimension == mesh.dimension - 1 for block in chosen)
        corners = np.concatenate([block.nodes[:, :block.shape.corners].ravel() for block in on_nodes])
        is_left_over = ~np.isin(wanted - 1, corners) & ~np.isin(wanted - 1, edge_nodes())
        return chosen if are_facets and (is_left_over.any() or len(corners) == 0) else on_nodes

    return select


def family_names(node: Node, families: dict[str, Node]) -> list[str]:
    """Its families' own families come first: Gmsh keeps the names of physical groups there."""
    def of(member: Node) -> list[str]:
        return [each.text() for each in member.children() if each.label in ("FamilyName_t", "AdditionalFamilyName_t")]

    return [name for family in of(node) if family in families for name in of(families[family])] + of(node)


def boundary_type(condition: Node, families: dict[str, Node]) -> str:
    kind = condition.text()
    if kind == "FamilySpecified":
        family = families.get(condition.text("FamilyName"))
        kind = "".join(each.text() for each in family.children("FamilyBC_t")) if family else ""
    return next((word for start, word in BOUNDARY_TYPES if kind.startswith(start)), "")


def read_zone(zone: Node, families: dict[str, Node]) -> Mesh:
    grid = zone.child("GridCoordinates")
    axes = [axis.values() for letter in "XYZ" if grid and (axis := grid.child(f"Coordinate{letter}"))]
    if len(axes) < 2:
        raise BadInput(f"the zone '{zone.name}' has no Cartesian coordinates. Write it with them.")
    mesh = Mesh(in_space(np.transpose(axes)))
    select = (read_structured if zone.text("ZoneType") == "Structured" else read_unstructured)(zone, mesh)
    for condition in (each for group in zone.children("ZoneBC_t") for each in group.children("BC_t")):
        indices = condition.child("PointRange", "PointList", "ElementRange", "ElementList")
        found = select(indices, condition.text("GridLocation")) if indices else []
        if not has_elements(found):
            mesh.remarks.append(f"the boundary condition '{condition.name}' is on no facet, and is passed over. Write "
                                "it on faces or on their vertices.")
            continue
        names = family_names(condition, families)
        for name in dict.fromkeys(filter(None, names if condition.name in names else [condition.name, *names])):
            mesh.groups += [replace(block, name=name) for block in found]
            mesh.boundary_types[name] = boundary_type(condition, families)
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
        families = {family.name: family for family in base.children("Family_t")}
        zones = base.children("Zone_t")
        mesh = Mesh(np.zeros((0, 3)))
        mesh.remarks = [f"the base '{other.name}' is passed over. Write it to a file of its own to read it."
                        for other in bases if other is not base]
        for zone in zones:
            mesh.add(read_zone(zone, families))
        if any(zone.children("ZoneGridConnectivity_t") for zone in zones):
            mesh.check()
            same = matching_points(mesh.points, mesh.points)
            mesh.blocks, mesh.groups = ([replace(block, nodes=same[block.nodes]) for block in blocks]
                                        for blocks in (mesh.blocks, mesh.groups))
    return mesh
