"""DOLFIN's XML, with the markers in it, or in the files that dolfin-convert writes beside it."""
from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from xml.parsers import expat

import numpy as np

from .files import read_bytes
from .mesh import LARGEST_NUMBER, Block, Labels, Mesh, damaged, has_elements, in_space, not_among, rows_by_value
from .shapes import TETRAHEDRON, TRIANGLE, BadInput, Integers, integers, shape_of

# The attributes that matter, by element.
COLUMNS = {"vertex": ("index", "x", "y", "z"), "triangle": ("index", "v0", "v1", "v2"),
           "tetrahedron": ("index", "v0", "v1", "v2", "v3"), "value": ("cell_index", "local_entity", "value"),
           "entity": ("index", "value"), "element": ("index", "value")}
MARKERS = ("mesh_value_collection", "mesh_function", "meshfunction")
# Before version 1.0, as VMTK wrote them.
OLD_MARKERS = ("boundary_facet_cells", "boundary_facet_numbers", "boundary_indicators")


@dataclass
class Table:
    """An element whose children are rows."""

    kind: str
    attributes: dict[str, str]
    rows: list[list[str]] = field(default_factory=list)


def read_tables(text: bytes) -> list[Table]:
    tables: list[Table] = []

    def start(kind: str, attributes: dict[str, str]) -> None:
        if kind in COLUMNS and tables:
            tables[-1].rows.append([attributes.get(name, "0" if name == "z" else "") for name in COLUMNS[kind]])
        elif kind in ("interval", "quadrilateral", "hexahedron"):
            raise BadInput(f"it has {kind} cells, which are not read from DOLFIN's XML. Save it as XDMF.")
        elif tables and tables[-1].kind == "data_entry":
            tables[-1] = Table(kind, {**attributes, **tables[-1].attributes})
        else:
            tables.append(Table(kind, attributes))

    def refuse_entities(*_: object) -> None:
        raise BadInput("it declares XML entities, which a mesh has no use for. Write it again from DOLFIN.")

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.EntityDeclHandler = refuse_entities
    parser.Parse(text, True)
    for table in tables:
        size = len(table.rows)
        if table.kind in ("vertices", "cells") and int(table.attributes.get("size", size)) != size:
            raise damaged(f"it claims {table.attributes['size']} {table.kind}, and holds {size}")
    return tables


def with_old_markers_joined(tables: list[Table], facet_dimension: int) -> list[Table]:
    arrays = {table.attributes.get("name", "").replace(" ", "_"): table for table in tables if table.kind == "array"}
    if not all(name in arrays for name in OLD_MARKERS):
        return tables
    columns = [{index: value for index, value in arrays[name].rows} for name in OLD_MARKERS]
    rows = [[column[index] for column in columns] for index in columns[-1]]
    rest = [table for table in tables if not any(table is arrays[name] for name in OLD_MARKERS)]
    return [*rest, Table("mesh_value_collection", {"dim": str(facet_dimension)}, rows)]


def sides_of(cells: Integers) -> Integers:
    """[cell, side, corner]. DOLFIN sorts a cell's vertices, and side s is opposite vertex s."""
    ordered = np.sort(cells, axis=1)
    return np.stack([np.delete(ordered, side, axis=1) for side in range(cells.shape[1])], axis=1)


def numbered_facets(cells: Integers, marked: Integers, size: int) -> Integers:
    """The facets in DOLFIN's order, which is sorted, or in old versions, as the cells meet them. Of the two, the
    right one has more of the marked facets on the boundary."""
    sides = sides_of(cells).reshape(-1, cells.shape[1] - 1)
    facets, first, cells_each = np.unique(sides, axis=0, return_index=True, return_counts=True)
    if size != len(facets):
        raise BadInput(f"it has {len(facets):,} facets and markers for {size:,}, so those are of another mesh. Write "
                       "both again.")
    orders = (np.arange(len(facets)), np.argsort(first))
    return integers(facets[max(orders, key=lambda order: int((cells_each[order][marked] == 1).sum()))])


def marked_elements(table: Table, cells: Block) -> tuple[Block, Integers] | None:
    dimension = int(table.attributes.get("dim", -1))
    if not table.rows or dimension < cells.shape.dimension - 1:
        return None
    # What has no marker has the largest number of its type.
    rows = integers([row for row in table.rows if 0 <= float(row[-1]) < LARGEST_NUMBER]).reshape(-1, len(table.rows[0]))
    if (rows < 0).any():
        raise damaged("a marker has a negative index")
    if dimension == cells.shape.dimension:
        return cells.part(rows[:, 0]), rows[:, -1]
    size = int(table.attributes.get("size", len(table.rows)))
    facets = (sides_of(cells.nodes)[rows[:, 0], rows[:, 1]] if table.kind == "mesh_value_collection"
              else numbered_facets(cells.nodes, rows[rows[:, -1] > 0, 0], size)[rows[:, 0]])
    return Block(shape_of(dimension, dimension + 1), facets), rows[:, -1]


def marker_files(path: Path) -> Iterator[Path]:
    stem = re.sub(r"\.xml(\.gz)?$", "", path.name)
    for ending in ("_facet_region.xml", "_physical_region.xml"):
        found = (path.with_name(stem + ending + packed) for packed in ("", ".gz"))
        yield from [file for file in found if file.is_file()][:1]


def read_dolfin(path: Path, text: bytes) -> Mesh:
    tables = read_tables(text)
    rows = {table.kind: table.rows for table in tables}
    if not rows.get("vertices") or not rows.get("cells"):
        raise BadInput("it has no triangles or tetrahedra. Give the XML file of the mesh, not that of its markers.")
    vertices, nodes = np.array(rows["vertices"], dtype=float), integers(rows["cells"])
    mesh = Mesh(in_space(vertices[Labels(vertices[:, 0], "vertex").find(np.arange(len(vertices))), 1:]))
    in_order = Labels(nodes[:, 0], "cell").find(np.arange(len(nodes)))
    cells = Block(TRIANGLE if nodes.shape[1] == 4 else TETRAHEDRON, nodes[in_order, 1:])
    mesh.blocks.append(cells)
    mesh.check()

    tables += [table for file in marker_files(path) for table in read_tables(read_bytes(file))]
    for table in with_old_markers_joined(tables, mesh.dimension - 1):
        if table.kind == "array":
            mesh.remarks.append(f"its data '{table.attributes.get('name')}' are passed over. If they mark boundaries, "
                                "store them in the mesh's domains.")
        marked = marked_elements(table, cells) if table.kind in MARKERS else None
        if marked is None:
            continue
        for value, members in rows_by_value(marked[1]):
            group = marked[0].part(members, value, "" if value else "0")
            if value == 0 and group.shape != cells.shape:  # it is also the marker of all facets inside
                group = not_among([group], not_among([group], mesh.boundary()))[0]
            if has_elements([group]):
                mesh.groups.append(replace(group, nodes=np.unique(group.nodes, axis=0)))
    return mesh
