"""Small meshes of one widening duct, whose measures are known, in no format yet. Nodes are in VTK's order."""
import itertools
from dataclasses import dataclass

import numpy as np

# The duct has 0 < x < 3, 0 < y < 1 + x/2 and 0 < z < 1. The region "front" ends at x = 1, and "side" is at y = 0.
VOLUME, BACK_VOLUME = 5.25, 4
AREAS = {"inlet": 1, "outlet": 2.5, "side": 3}
NUMBERS = {"inlet": 1, "outlet": 2, "side": 3, "front": 1, "back": 2}  # for the formats that have no names
CORNERS = {"line": 2, "triangle": 3, "quad": 4, "tetra": 4, "pyramid": 5, "wedge": 6, "hexahedron": 8}
EDGES = {"line": "01", "triangle": "01 12 20", "quad": "01 12 23 30", "tetra": "01 12 20 03 13 23",
         "pyramid": "01 12 23 30 04 14 24 34", "wedge": "01 12 20 34 45 53 03 14 25",
         "hexahedron": "01 12 23 30 45 56 67 74 04 15 26 37"}
SIDES = {"triangle": "01 12 20", "quad": "01 12 23 30", "tetra": "013 123 032 021", "pyramid": "014 124 234 304 0321",
         "wedge": "0143 1254 0352 021 345", "hexahedron": "0154 1265 2376 0473 0321 4567"}


@dataclass
class Element:
    kind: str
    nodes: list
    group: str
    owner: int = -1  # of a facet, the position of its cell

    @property
    def corners(self):
        return self.nodes[:CORNERS[self.kind]]

    def listed(self, words):
        """Its nodes in another order. A word names a corner or an edge, which a linear element passes over."""
        places = [{corner} for corner in "01234567"[:CORNERS[self.kind]]] + [*map(set, EDGES[self.kind].split())]
        return [self.nodes[place] for word in words.split() if (place := places.index(set(word))) < len(self.nodes)]

    def side(self, cell, words):
        """Which of the cell's sides it is, from 1."""
        return 1 + [{cell.nodes[int(digit)] for digit in word} for word in words.split()].index(set(self.corners))


@dataclass
class Sample:
    points: np.ndarray
    cells: list
    facets: list

    @property
    def dimension(self):
        return 3 if np.ptp(self.points[:, 2]) > 0 else 2

    @property
    def areas(self):
        return {name: AREAS[name] for name in runs(self.facets, "group")}


def runs(elements, *keys):
    """Lists of the elements that agree in these attributes."""
    found = {}
    for element in elements:
        values = tuple(getattr(element, key) for key in keys)
        found.setdefault(values if len(keys) > 1 else values[0], []).append(element)
    return found


def sample_of(cells, order):
    """From the kinds and the corners of cells that fill a box."""
    numbers = {}

    def element(kind, corners, group, owner=-1):
        places = [tuple(map(float, corner)) for corner in corners]
        if order == 2:
            places += [tuple(np.add(places[int(a)], places[int(b)]) / 2) for a, b in EDGES[kind].split()]
        return Element(kind, [numbers.setdefault(place, len(numbers)) for place in places], group, owner)

    made, facets = [], []
    for kind, corners in cells:
        for word in SIDES[kind].split():
            side = np.array(corners)[[*map(int, word)]]
            for name, axis, value in (("inlet", 0, 0), ("outlet", 0, 3), ("side", 1, 0)):
                if (side[:, axis] == value).all() and (axis == 0 or len(word) > 2):
                    facets.append(element(("line", "triangle", "quad")[len(word) - 2], side, name, len(made)))
        made.append(element(kind, corners, "front" if max(x for x, _, _ in corners) == 1 else "back"))
    points = np.array(list(numbers))
    points[:, 1] *= 1 + points[:, 0] / 2
    if order == 2:  # a shear that bends edges and keeps the measures
        points[:, 2 if points[:, 2].any() else 1] += points[:, 0] ** 2 / 16
    return Sample(points, made, facets)


def square(x, z=0):
    return [(x, 0, z), (x + 1, 0, z), (x + 1, 1, z), (x, 1, z)]


def mixed(order=1):
    """A hexahedron, two prisms, and then five pyramids and two tetrahedra around one point."""
    cells = [("hexahedron", square(0) + square(0, 1))]
    cells += [("wedge", [square(1, z)[i] for z in (0, 1) for i in half]) for half in ((0, 1, 2), (0, 2, 3))]
    cube, apex = square(2) + square(2, 1), (2.5, 0.5, 0.5)
    for word in "4510 6732 3740 0123 7654 621 561".split():
        cells.append(("pyramid" if len(word) == 4 else "tetra", [cube[int(digit)] for digit in word] + [apex]))
    return sample_of(cells, order)


def tetrahedra(order=1):
    steps = [np.cumsum([(x, 0, 0), *axes], axis=0) for x in range(3) for axes in itertools.permutations(np.eye(3))]
    return sample_of([("tetra", corners) for corners in steps], order)


def flat(order=1, quadrangles=1):
    cells = [("quad", square(x)) for x in range(quadrangles)]
    halves = ((0, 1, 2), (0, 2, 3))
    return sample_of(cells + [("triangle", [square(x)[i] for i in half])
                              for x in range(quadrangles, 3) for half in halves], order)
