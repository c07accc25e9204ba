"""Writes a sample in the formats that are text, as their own tools do. Each function returns the content."""
import base64
import zlib

import numpy as np

from sample_meshes import CORNERS, EDGES, NUMBERS, runs

VTK_TYPES = {"line": (3, 21), "triangle": (5, 22), "quad": (9, 23), "tetra": (10, 24), "pyramid": (14, 27),
             "wedge": (13, 26), "hexahedron": (12, 25)}


def is_quadratic(element):
    return len(element.nodes) > len(element.corners)


def row(values, between=" "):
    return between.join(map(str, values))


def text(lines):
    return "".join(f"{line}\n" for line in lines)


def from_one(nodes):
    return [node + 1 for node in nodes]


def unv(sample):
    """Labels are sparse. Groups are of elements."""
    kinds = {"line": (11, 22, "0 01 1"), "triangle": (41, 42, "0 01 1 12 2 20"),
             "quad": (44, 45, "0 01 1 12 2 23 3 30"), "tetra": (111, 118, "0 01 1 12 2 20 03 13 23 3"),
             "pyramid": (312, 114, "0 01 1 12 2 23 3 30 04 14 24 34 4"),
             "wedge": (112, 113, "0 01 1 12 2 20 03 14 25 3 34 4 45 5 53"),
             "hexahedron": (115, 116, "0 01 1 12 2 23 3 30 04 15 26 37 4 45 5 56 6 67 7 74")}

    def record(*values):
        return [row((f"{value:10}" for value in values[first:first + 8]), "") for first in range(0, len(values), 8)]

    nodes, elements, groups, members = [], [], [], {}
    for node, point in enumerate(sample.points):
        nodes += [*record(3 * node + 2, 1, 1, 11), row((f"{x:25.16E}" for x in point), "").replace("E", "D")]
    for label, element in enumerate(sample.facets + sample.cells, 10):
        kind = kinds[element.kind]
        elements += record(label, kind[is_quadratic(element)], 2, 1, 7, len(element.nodes))
        elements += record(0, 1, 1) if element.kind == "line" else []
        elements += record(*(3 * node + 2 for node in element.listed(kind[2])))
        members.setdefault(element.group, []).extend((8, label, 0, 0))
    for number, (name, entities) in enumerate(members.items(), 1):
        groups += [*record(number, 0, 0, 0, 0, 0, 0, len(entities) // 4), name, *record(*entities)]
    return text(line for number, lines in ((2411, nodes), (2412, elements), (2467, groups))
                for line in ("    -1", f"{number:6}", *lines, "    -1"))


def abaqus(sample, placement=None):
    """A flat deck, or with the lines that place an instance, an assembly."""
    faces = {"triangle": "01 12 20", "quad": "01 12 23 30", "tetra": "012 013 123 023",
             "pyramid": "0123 014 124 234 034", "wedge": "012 345 0134 1245 0235",
             "hexahedron": "0123 4567 0145 1256 2367 0347"}
    lines = ["*Node", *(row([label, *point[:sample.dimension]], ", ") for label, point in enumerate(sample.points, 1))]
    for label, cell in enumerate(sample.cells, 1):
        numbers = [label, *from_one(cell.nodes)]
        lines += [f"*Element, type={'C3D' if sample.dimension == 3 else 'CPE'}{len(cell.nodes)}, elset={cell.group}",
                  row((row(numbers[first:first + 16], ", ") for first in range(0, len(numbers), 16)), ",\n")]
    if placement is not None:
        lines = ["*Part, name=Duct", *lines, "*End Part", "*Assembly, name=All", "*Instance, name=Duct-1, part=Duct",
                 *placement, "*End Instance"]
    for name, facets in runs(sample.facets, "group").items():
        sides = {}
        for facet in facets:
            cell = sample.cells[facet.owner]
            sides.setdefault(facet.side(cell, faces[cell.kind]), []).append(facet.owner + 1)
        if placement is None:
            members = [f"{label}, S{side}" for side, labels in sides.items() for label in labels]
        else:
            members = [f"_{name}_S{side}, S{side}" for side in sides]
            for side, labels in sides.items():
                lines += [f"*Elset, elset=_{name}_S{side}, internal, instance=Duct-1", row(labels, ", ") + ","]
        lines += [f"*Surface, type=ELEMENT, name={name}", *members]
    return text(["*Heading", "** A duct", *lines, *([] if placement is None else ["*End Assembly"])])


def netgen(sample):
    orders = {"triangle": "0 1 2 12 20 01", "quad": "0 1 2 3 01 23 30 12", "tetra": "0 1 2 3 01 02 03 12 13 23"}

    def nodes(element):
        return [len(element.nodes), *from_one(element.listed(orders[element.kind]) if element.kind in orders
                                              else element.nodes)]

    is_solid = sample.dimension == 3
    tables = {
        "surfaceelements": [[7, NUMBERS[each.group], 1, 0, *nodes(each)]
                            for each in (sample.facets if is_solid else sample.cells)],
        "volumeelements": [[NUMBERS[cell.group], *nodes(cell)] for cell in sample.cells if is_solid],
        "edgesegmentsgi2": [[NUMBERS[facet.group], 0, *from_one(facet.corners), -1, -1, 1, 0, 9, 0, 9, 1]
                            for facet in sample.facets if not is_solid],
        "points": sample.points,
        "materials": [[NUMBERS[name], name] for name in runs(sample.cells, "group")],
        "bcnames": sorted([NUMBERS[name], name] for name in sample.areas)}
    lines = [line for title, rows in tables.items() for line in ("", title, len(rows), *map(row, rows))]
    return text(["# Generated by NETGEN v6.2", "mesh3d", "dimension", sample.dimension, *lines, "endmesh"])


def dolfin(sample, markers="domains"):
    """The markers are in "domains", or as before DOLFIN 1.0, in arrays of "data"."""
    def table(tag, attributes, child, names, rows):
        lines = (row(f'{name}="{value}"' for name, value in zip(names.split(), values)) for values in rows)
        return [f'<{tag} {attributes} size="{len(rows)}">', *(f"<{child} {line}/>" for line in lines), f"</{tag}>"]

    top = sample.dimension
    kind = "tetrahedron" if top == 3 else "triangle"
    sides = [(facet.owner, [node in facet.nodes for node in sorted(sample.cells[facet.owner].nodes)].index(False),
              NUMBERS[facet.group]) for facet in sample.facets]
    regions = [(index, 0, NUMBERS[cell.group]) for index, cell in enumerate(sample.cells)]
    lines = table("vertices", "", "vertex", "index x y z", [(i, *p[:top]) for i, p in enumerate(sample.points)])
    lines += table("cells", "", kind, "index v0 v1 v2 v3", [(i, *cell.nodes) for i, cell in enumerate(sample.cells)])
    lines.append(f"<{markers}>")
    if markers == "domains":
        for dimension, rows in ((top - 1, sides), (top, regions)):
            lines += table("mesh_value_collection", f'type="uint" dim="{dimension}"', "value",
                           "cell_index local_entity value", rows)
    else:
        for name, values in zip(("facet cells", "facet numbers", "indicators"), zip(*sides)):
            lines += table("array", f'name="boundary {name}" type="uint"', "element", "index value",
                           list(enumerate(values)))
        lines += table("meshfunction", f'name="material indicators" type="uint" dim="{top}"', "entity", "index value",
                       [values[::2] for values in regions])
    return text(['<?xml version="1.0"?>', "<dolfin>", f'<mesh celltype="{kind}" dim="{top}">', *lines,
                 f"</{markers}>", "</mesh>", "</dolfin>"])


def su2(sample):
    def rows(elements):
        return [row([VTK_TYPES[element.kind][0], *element.nodes], "\t") for element in elements]

    lines = ["% A duct", f"NDIME= {sample.dimension}", f"NELEM= {len(sample.cells)}",
             *(f"{line}\t{index}" for index, line in enumerate(rows(sample.cells))),
             f"NPOIN= {len(sample.points)} {len(sample.points)}",
             *(row([*point[:sample.dimension], index]) for index, point in enumerate(sample.points)),
             f"NMARK= {len(sample.areas)}"]
    for name, facets in runs(sample.facets, "group").items():
        lines += [f"MARKER_TAG= {name}", f"MARKER_ELEMS= {len(facets)}", *rows(facets)]
    return text(lines)


def medit(sample):
    titles = dict(zip(CORNERS, "Edges Triangles Quadrilaterals Tetrahedra Pyramids Prisms Hexahedra".split()))
    lines = ["MeshVersionFormatted 2", "# A duct", "Dimension", sample.dimension, "Vertices", len(sample.points),
             *(row([*point[:sample.dimension], 0]) for point in sample.points), "RequiredVertices 1 1"]
    for kind, elements in runs(sample.cells + sample.facets, "kind").items():
        lines += [titles[kind] + "P2" * is_quadratic(elements[0]), len(elements),
                  *(row([*from_one(element.nodes), NUMBERS[element.group]]) for element in elements)]
    return text([*lines, "End"])


def vtk_xml(points, elements, encoding="ascii", kind="UnstructuredGrid", fields=None, node_ids=None):
    """The encoding is "ascii", or for arrays that are packed and appended, "raw" or "base64". Returns bytes."""
    appended = bytearray()

    def array(name, values):
        values = np.asarray(values)
        head = (f'<DataArray Name="{name}" type="{"Float" if values.dtype.kind == "f" else "Int"}64" '
                f'NumberOfComponents="{values[0].size}"')
        if encoding == "ascii":
            return f'{head} format="ascii">\n{row(values.ravel())}\n</DataArray>'
        offset, packed = len(appended), zlib.compress(values.tobytes())
        for part in (np.array([1, 32768, values.nbytes, len(packed)], dtype="u4").tobytes(), packed):
            appended.extend(part if encoding == "raw" else base64.b64encode(part))
        return f'{head} format="appended" offset="{offset}"/>'

    tag = "Cells" if kind == "UnstructuredGrid" else "Lines" if elements[0].kind == "line" else "Polys"
    cells = {"connectivity": [node for element in elements for node in element.nodes],
             "offsets": np.cumsum([len(element.nodes) for element in elements])}
    if tag == "Cells":
        cells["types"] = [VTK_TYPES[element.kind][is_quadratic(element)] for element in elements]
    sections = {"PointData": {} if node_ids is None else {"GlobalNodeID": node_ids}, "CellData": fields or {},
                "Points": {"Points": points}, tag: cells}
    lines = [line for title, arrays in sections.items()
             for line in (f"<{title}>", *(array(*each) for each in arrays.items()), f"</{title}>")]
    head = text([f'<VTKFile type="{kind}" byte_order="LittleEndian" compressor="vtkZLibDataCompressor">', f"<{kind}>",
                 f'<Piece NumberOfPoints="{len(points)}" NumberOf{tag}="{len(elements)}">', *lines, "</Piece>",
                 f"</{kind}>"]).encode()
    if appended:
        head += f'<AppendedData encoding="{encoding}">\n_'.encode() + appended + b"\n</AppendedData>\n"
    return bytes(head + b"</VTKFile>\n")


def vtu(sample, encoding="ascii"):
    elements = sample.cells + sample.facets
    return vtk_xml(sample.points, elements, encoding, fields={"ids": [NUMBERS[each.group] for each in elements]})


def mesh_complete(sample, encoding="raw"):
    """SimVascular's files, by their paths in the folder."""
    fields = {"ModelRegionID": [NUMBERS[cell.group] for cell in sample.cells]}
    files = {"mesh-complete.mesh.vtu": vtk_xml(sample.points, sample.cells, encoding, fields=fields,
                                               node_ids=1 + np.arange(len(sample.points)))}
    for name, facets in runs(sample.facets, "group").items():
        used = sorted({node for facet in facets for node in facet.nodes}, reverse=True)
        local = [type(facet)(facet.kind, [*map(used.index, facet.nodes)], name) for facet in facets]
        files[f"mesh-surfaces/{name}.vtp"] = vtk_xml(sample.points[used], local, encoding, "PolyData",
                                                     node_ids=from_one(used))
    return files


def with_upright_edges_second(element):
    """The nodes in the order of CGNS and Exodus, from 1."""
    edges = {**EDGES, "wedge": "01 12 20 03 14 25 34 45 53", "hexahedron": "01 12 23 30 04 15 26 37 45 56 67 74"}
    return from_one(element.listed(f"{row(range(len(element.corners)))} {edges[element.kind]}"))
