"""Medit's .mesh files in text, as Mmg, FreeFEM, TetGen and Gmsh write them. meshio takes only some layouts."""
from __future__ import annotations

import re

import numpy as np

from . import shapes
from .mesh import Mesh, block_of, damaged, decoded, in_space
from .shapes import integers, unusable_cells
from .tags import tagged_groups

SHAPES = {"edges": shapes.LINE, "triangles": shapes.TRIANGLE, "quadrilaterals": shapes.QUADRANGLE,
          "quadrangles": shapes.QUADRANGLE, "tetrahedra": shapes.TETRAHEDRON, "pyramids": shapes.PYRAMID,
          "prisms": shapes.PRISM, "pentahedra": shapes.PRISM, "hexahedra": shapes.HEXAHEDRON,
          "hexaedra": shapes.HEXAHEDRON}


def table(keyword: str, body: bytes, width: int) -> list[bytes]:
    size, *words = body.split() or [b"-1"]
    if int(size) * width != len(words):
        raise damaged(f"its table of {keyword} holds another number of rows than it says")
    return words


def read_medit(text: bytes) -> Mesh:
    _, *parts = re.split(rb"(?<!\S)([A-Za-z]\w*)", re.sub(rb"#.*", b"", text))
    sections = [(decoded(keyword).lower(), body) for keyword, body in zip(parts[::2], parts[1::2])]
    last = dict(sections)
    if "dimension" not in last or "vertices" not in last:
        raise damaged("it has no vertices")
    width = int(last["dimension"]) + 1
    vertices = np.array(table("vertices", last["vertices"], width), dtype=float).reshape(-1, width)
    mesh = Mesh(in_space(vertices[:, :-1]))
    for keyword, body in sections:
        match = re.fullmatch(r"([a-z]+?)(?:[pq](\d))?", keyword)
        if keyword.startswith("poly") or (match and match[1] in SHAPES and match[2] not in (None, "1", "2")):
            raise unusable_cells(keyword)
        if not match or match[1] not in SHAPES:
            continue
        shape = SHAPES[match[1]]
        nodes = shapes.COMPLETE_NODES.get(shape, shape.quadratic_nodes) if match[2] == "2" else shape.corners
        rows = integers(table(keyword, body, nodes + 1)).reshape(-1, nodes + 1)
        mesh.blocks.append(block_of(shape, rows[:, :-1] - 1))
        mesh.groups += tagged_groups(mesh.blocks[-1], rows[:, -1], {})
    if "end" not in last:
        mesh.remark_on_end("it lacks its last line, End")
    return mesh
