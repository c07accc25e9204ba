"""I-DEAS universal files, as Salome, NX and Gmsh write them."""
from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from . import shapes
from .mesh import Labels, Mesh, NumberedElements, block_of, damaged, decoded, in_space
from .shapes import BadInput, Shape, integers, unusable_cells

NODES, ELEMENTS, FREEDOMS = (781, 2411), 2412, 757
OLD_MESHES = (15, 71, 780)
# The numbers that an entity takes in each kind of dataset of groups.
GROUPS = {752: 2, 2417: 2, 2429: 2, 2430: 2, 2432: 2, 2435: 4, 2452: 4, 2467: 4, 2477: 4}
NODE_ENTITY, ELEMENT_ENTITY = 7, 8

# Quadratic elements list their nodes ring by ring. These put the corners first, and the edges in the order of CGNS.
CORNERS_FIRST = {(shapes.LINE, 3): [0, 2, 1], (shapes.TRIANGLE, 6): [0, 2, 4, 1, 3, 5],
                 (shapes.QUADRANGLE, 8): [0, 2, 4, 6, 1, 3, 5, 7], (shapes.QUADRANGLE, 9): [0, 2, 4, 6, 1, 3, 5, 7],
                 (shapes.TETRAHEDRON, 10): [0, 2, 4, 9, 1, 3, 5, 6, 7, 8],
                 (shapes.PYRAMID, 13): [0, 2, 4, 6, 12, 1, 3, 5, 7, 8, 9, 10, 11],
                 (shapes.PRISM, 15): [0, 2, 4, 9, 11, 13, 1, 3, 5, 6, 7, 8, 10, 12, 14],
                 (shapes.HEXAHEDRON, 20): [0, 2, 4, 6, 12, 14, 16, 18, 1, 3, 5, 7, 8, 9, 10, 11, 13, 15, 17, 19]}
# Gmsh gives these descriptors to elements with nodes inside their faces too, and lists those in its own order.
LINEAR = (94, 112, 115)

Elements = dict[tuple[Shape, int, bool], list[list[int]]]  # by shape, number of nodes, and whether it is in LINEAR


def datasets(text: bytes) -> Iterator[tuple[int, bytes]]:
    """Each stands between two lines of -1, and starts with its number."""
    marks = list(re.finditer(rb"(?m)^ {0,5}-1[ \t]*\r?$", text))
    if len(marks) % 2 == 1 or (marks and text[marks[-1].end():].strip(b" \t\r\n\x1a")):
        raise damaged("its last dataset has no end")
    for start, end in zip(marks[::2], marks[1::2]):
        title, _, body = text[start.end():end.start()].lstrip().partition(b"\n")
        yield int(title.split()[0].rstrip(b"b")), body


def element_shape(descriptor: int, nodes: int) -> Shape | None:
    """None for springs, masses and the like."""
    if descriptor <= 32:
        return shapes.LINE
    if descriptor <= 96:
        if descriptor % 10 in (3, 6):
            raise unusable_cells("cubic")
        return shapes.shape_of(2, nodes)
    if descriptor <= 119 or descriptor in (312, 313):
        if descriptor == 117:
            raise unusable_cells("cubic")
        return shapes.shape_of(3, nodes)
    return None


def read_elements(body: bytes, found: Elements, not_cells: list[int]) -> None:
    """Adds a row of its label and nodes for each, or only the label if it is no cell."""
    numbers = list(map(int, body.split()))
    first = 0
    while first < len(numbers):
        label, descriptor, _, _, _, size = numbers[first:first + 6]
        shape = element_shape(descriptor, size)
        first += 9 if shape == shapes.LINE else 6  # a beam has a line for its cross-section
        if size < 1 or first + size > len(numbers):
            raise damaged(f"element {label} lacks its nodes")
        if shape is None:
            not_cells.append(label)
        else:
            found.setdefault((shape, size, descriptor in LINEAR), []).append([label, *numbers[first:first + size]])
        first += size


def read_groups(body: bytes, width: int) -> Iterator[tuple[str, shapes.Integers]]:
    lines = iter(body.splitlines())
    for head in filter(bytes.strip, lines):
        words = head.split()
        size, name = int(words[-1]), decoded(next(lines, b"")) or decoded(words[0])
        entities: list[bytes] = []
        # Not all lines are full: Gmsh starts a new one between nodes and elements.
        while len(entities) < size * width and (line := next(lines, None)) is not None:
            entities += line.split()
        if len(entities) != size * width:
            raise damaged(f"the group '{name}' holds another number of members than it says")
        yield name, integers(entities).reshape(size, width)


def read_freedoms(body: bytes) -> tuple[str, shapes.Integers]:
    """A set of degrees of freedom, by which I-DEAS users mark patches, as a group of its nodes."""
    head, name, *lines = body.splitlines()
    entities = [(NODE_ENTITY, int(line.split()[0])) for line in lines if line.strip()]
    return decoded(name) or decoded(head.split()[0]), integers(entities).reshape(-1, 2)


def read_unv(text: bytes) -> Mesh:
    node_rows = [np.zeros((0, 7))]
    found: Elements = {}
    groups: list[tuple[str, shapes.Integers]] = []
    not_cells: list[int] = []
    for number, body in datasets(text):
        if number in NODES:
            node_rows.append(np.array(body.upper().replace(b"D", b"E").split(), dtype=float).reshape(-1, 7))
        elif number == ELEMENTS:
            read_elements(body, found, not_cells)
        elif number == FREEDOMS:
            groups.append(read_freedoms(body))
        elif number in OLD_MESHES:
            raise BadInput(f"its dataset {number} is of an obsolete kind. Export it with the datasets 2411 and 2412.")
        elif number in GROUPS:
            groups += read_groups(body, GROUPS[number])

    table = np.concatenate(node_rows)
    nodes = Labels(table[:, 0], "node")
    mesh = Mesh(in_space(table[:, 4:]))
    tables = [integers(rows) for rows in found.values()]
    for (shape, size, is_called_linear), rows in zip(found, tables):
        places = nodes.find(rows[:, 1:])
        if is_called_linear and size == shapes.COMPLETE_NODES.get(shape):
            mesh.blocks.append(block_of(shape, places, {}))
        else:
            ordered = places[:, CORNERS_FIRST.get((shape, size), range(size))]
            mesh.blocks.append(block_of(shape, ordered, shapes.CGNS_EDGES))
    elements = NumberedElements(mesh.blocks, [rows[:, 0] for rows in tables])
    for name, entities in groups:
        labels = entities[entities[:, 0] == ELEMENT_ENTITY, 1]
        members = elements.select(labels, name)
        mesh.groups += members
        # Writers leave out the shapes that they have no number for, and may still list them.
        if not np.isin(labels[~elements.labels.holds(labels)], not_cells).all():
            lack = f"the group '{name}' lists elements that the file does not hold"
            if any(block.shape.dimension == mesh.dimension for block in members):
                raise BadInput(f"{lack}. Its writer may have left out pyramids or polyhedra; export it as MED or MSH.")
            mesh.remarks.append(f"{lack}, and is read without them. Export it as MED or MSH if they are facets.")
        if not members:
            mesh.node_sets[name] = nodes.find(entities[entities[:, 0] == NODE_ENTITY, 1])
    return mesh
