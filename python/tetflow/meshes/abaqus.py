"""Abaqus input decks, flat or as an assembly of parts, with their sets and surfaces."""
from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from . import shapes
from .files import read_bytes
from .mesh import (Block, Labels, Mesh, NumberedElements, block_of, damaged, decoded, facets_within,
                   has_elements, in_space, not_among)
from .shapes import BadInput, Integers, Shape, integers, shape_of, unusable_cells

DEEPEST_INCLUDE, MOST_INCLUDES = 8, 1000
SETS_EACH = 100  # the most that nodes and elements are in, on average
# The faces S1, S2 and so on.
FACES = {shapes.TRIANGLE: "01 12 20", shapes.QUADRANGLE: "01 12 23 30", shapes.TETRAHEDRON: "012 031 132 230",
         shapes.PYRAMID: "0123 041 142 243 340", shapes.PRISM: "012 354 0341 1452 2530",
         shapes.HEXAHEDRON: "0123 4765 0451 1562 2673 3740"}
# Each pattern's group is the number of nodes.
TYPES = ((r"(?:[A-Z]*C3D|F3D)(\d+)", 3), (r"(?:C[PA][ESXG]G?|[A-Z]*C2D|DCAX|[MR]3D|SFM3D|D?S|F2D)(\d)", 2),
         (r"[TR][23]D(\d)", 1))
OTHER_TYPES = {"STRI3": (2, 3), "STRI65": (2, 6), "B21": (1, 2), "B22": (1, 3), "B31": (1, 2), "B32": (1, 3),
               "B33": (1, 2)}
NOT_CELLS = ("MASS", "ROTARYI", "SPRING", "DASHPOT", "CONN", "DCOUP", "GAP")
GENERATORS = ("NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "IMPORT")
GMSH_ENTITY = re.compile(r"(?:Line|Surface|Volume)\d+")


@dataclass
class Card:
    keyword: str
    options: dict[str, str]
    lines: list[list[str]]

    def words(self) -> list[str]:
        return [word for line in self.lines for word in line if word]


def words_of(line: str) -> list[str]:
    """An empty field keeps its place, unless it is at the end."""
    line = line.rstrip(", \t")
    return [word.strip().strip('"') for word in line.split(",")] if line else []


def reals(words: list[str], size: int) -> list[float]:
    """What is left out is 0. Exponents may be Fortran's."""
    return [float(word.upper().replace("D", "E") or 0) for word in words[:size]] + [0] * (size - len(words))


def cards(path: Path, includes: list[Path], depth: int = 0) -> Iterator[Card]:
    """An included file may hold cards, or data for the card before it, which come with an empty keyword."""
    includes.append(path)
    if depth > DEEPEST_INCLUDE or len(includes) > MOST_INCLUDES:
        raise BadInput(f"it includes files more than {DEEPEST_INCLUDE} deep, or more than {MOST_INCLUDES} times. "
                       "Check that none includes itself.")
    text = decoded(read_bytes(path).replace(b"\0", b"")).lstrip("\ufeff")
    for chunk in re.split(r"(?m)^[ \t]*\*", "\n" + re.sub(r"(?m)^[ \t]*\*\*.*\n?", "", text)):
        head, *body = chunk.splitlines() or [""]
        keyword, *settings = head.split(",")
        used = 0
        while used < len(body) and settings and not settings[-1].strip() and "=" in body[used]:  # the options go on
            settings += body[used].split(",")
            used += 1
        options = {name.strip().upper(): value.strip().strip('"')
                   for name, _, value in (setting.partition("=") for setting in settings)}
        lines = [words_of(line) for line in body[used:]]
        keyword = " ".join(keyword.upper().split())
        if keyword != "INCLUDE":
            yield Card(keyword, options, [])
        if "INPUT" in options and keyword in ("INCLUDE", "NODE", "ELEMENT", "NSET", "ELSET", "SURFACE"):
            yield from cards(path.parent / options["INPUT"].replace("\\", "/"), includes, depth + 1)
        yield Card("", {}, [line for line in lines if line])


def whole_cards(path: Path) -> list[Card]:
    found = [Card("", {}, [])]
    for card in cards(path, []):
        if card.keyword:
            found.append(card)
        found[-1].lines += card.lines
    return found


def require_plain_mesh(given: list[Card]) -> None:
    """To pass over these cards would give another mesh than is meant."""
    remedy = "which tetflow does not apply. Import the deck in a preprocessor, and write it again."
    is_local = False
    for card in given:
        if card.keyword in GENERATORS:
            raise BadInput(f"it makes nodes or elements with *{card.keyword}, {remedy}")
        if card.keyword in ("SYSTEM", "PART", "END PART"):
            is_local = card.keyword == "SYSTEM" and bool(card.lines)
        if card.keyword == "NODE" and (is_local or card.options.get("SYSTEM", "R").upper() != "R"):
            raise BadInput(f"it gives nodes in a local system of coordinates, {remedy}")
    keywords = {card.keyword for card in given}
    if "ASSEMBLY" in keywords and "END ASSEMBLY" not in keywords:
        raise damaged("its assembly has no end")


def element_type(name: str) -> tuple[Shape, int] | None:
    known = [(dimension, int(match[1])) for pattern, dimension in TYPES if (match := re.match(pattern, name))]
    known += [size for start, size in OTHER_TYPES.items() if name.startswith(start)]
    if known:
        return shape_of(*known[0]), known[0][1]
    if name.startswith(NOT_CELLS):
        return None
    raise unusable_cells(name)


class Part:
    """Nodes and elements that share a numbering: an instance, or what stands outside all parts."""

    def __init__(self, given: list[Card]) -> None:
        rows = [reals(line, 4) for card in given if card.keyword == "NODE" for line in card.lines]
        table = np.array(rows, dtype=float).reshape(-1, 4)
        self.points, self.nodes = in_space(table[:, 1:]), Labels(table[:, 0], "node")
        self.first_point = 0
        self.tables = []
        for card in given:
            kind = element_type(card.options.get("TYPE", "").upper()) if card.keyword == "ELEMENT" else None
            if kind is not None:
                ends = np.cumsum([0, *(sum(map(bool, line)) for line in card.lines)])
                if not np.isin(np.arange(0, ends[-1] + 1 + kind[1], 1 + kind[1]), ends).all():
                    raise damaged(f"an element of type {card.options['TYPE']} does not have {kind[1]} nodes")
                labels = integers(card.words()).reshape(-1, 1 + kind[1])
                has_middle_second = kind == (shapes.LINE, 3)
                self.tables.append((card, kind[0], labels[:, [0, 1, 3, 2]] if has_middle_second else labels))

    @cached_property
    def elements(self) -> NumberedElements:
        blocks = [block_of(shape, self.first_point + self.nodes.find(table[:, 1:])) for _, shape, table in self.tables]
        return NumberedElements(blocks, [table[:, 0] for _, _, table in self.tables])

    def labels_of_nodes(self, elements: Integers) -> Integers:
        chosen = (table[np.isin(table[:, 0], elements), 1:].ravel() for _, _, table in self.tables)
        return integers(np.unique(np.concatenate([integers([]), *chosen])))


def placed(points: NDArray[np.float64], lines: list[list[str]]) -> NDArray[np.float64]:
    """An instance is moved, and then turned about the line through two points."""
    if lines:
        points = points + in_space([reals(lines[0], 3)])
    if len(lines) > 1 and reals(lines[1], 7)[6] != 0:
        origin, tip, (degrees,) = np.split(np.array(reals(lines[1], 7)), [3, 6])
        axis, angle, arms = (tip - origin) / np.linalg.norm(tip - origin), np.radians(degrees), points - origin
        points = (origin + arms * np.cos(angle) + np.cross(axis, arms) * np.sin(angle)
                  + np.outer(arms @ axis, axis) * (1 - np.cos(angle)))
    return points


Members = list[tuple[Part, Integers]]


def merged(members: Members) -> Members:
    """Each label once, or a set that lists itself would double with every card."""
    by_part: dict[Part, list[Integers]] = {}
    for part, labels in members:
        by_part.setdefault(part, []).append(labels)
    return [(part, np.unique(np.concatenate(labels))) for part, labels in by_part.items()]


@dataclass
class Assembly:
    """Names are the same in any case. Those of an instance's sets start with its own, and a dot."""

    mesh: Mesh
    parts: dict[str, Part] = field(default_factory=dict)
    sets: dict[tuple[str, str], Members] = field(default_factory=dict)
    spellings: dict[str, str] = field(default_factory=dict)
    room: int = 10_000_000  # for members of sets, which could otherwise grow without bound

    @cached_property
    def boundary(self) -> list[Block]:
        return self.mesh.boundary()

    def spend(self, members: int) -> None:
        self.room -= members
        if self.room < 0:
            raise damaged("its sets hold far more than its mesh")

    def spelled(self, name: str) -> str:
        return self.spellings.setdefault(name.upper(), name)

    def members(self, kind: str, words: list[str], scope: str) -> Members:
        found = [(self.parts[scope], integers([word for word in words if word.isdigit()]))]
        for word in (word.upper() for word in words if not word.isdigit()):
            instance, _, label = word.rpartition(".")
            if instance in self.parts and label.isdigit():
                found.append((self.parts[instance], integers([label])))
            elif (key := (kind, f"{scope}.{word}" if scope else word)) in self.sets:
                self.spend(sum(100 + len(labels) for _, labels in self.sets[key]))
                found += self.sets[key]
            else:
                raise damaged(f"it uses the set '{word}', which is not defined")
        return merged(found)

    def define(self, kind: str, name: str, members: Members, scope: str, is_internal: bool) -> None:
        self.spend(sum(100 + len(labels) for _, labels in members))
        self.sets.setdefault((kind, f"{scope}.{name}".upper() if scope else name.upper()), []).extend(members)
        name = self.spelled(name)
        if kind == "ELSET" and not is_internal:
            self.mesh.groups += [block for part, labels in members for block in part.elements.select(labels, name)]
        elif not is_internal:
            self.mesh.node_sets[name] = np.append(self.mesh.node_sets.get(name, integers([])), self.points(members))

    def points(self, members: Members) -> Integers:
        found = (part.first_point + part.nodes.find(labels[part.nodes.holds(labels)]) for part, labels in members)
        return np.concatenate([integers([]), *found])

    def add_set(self, card: Card, scope: str) -> None:
        source = card.options.get("INSTANCE", scope).upper()
        if "GENERATE" in card.options:
            part = self.parts[source]
            known = (part.nodes if card.keyword == "NSET" else part.elements.labels).sorted
            members = []
            for line in card.lines:  # a range may be far wider than the labels that are in use
                first, last, step = int(line[0]), int(line[1]), int([*line, "1"][2])
                inside = known[slice(*np.searchsorted(known, [first, last + 1]))]
                self.spend(len(inside))
                members.append((part, inside[(inside - first) % step == 0]))
        elif card.keyword == "NSET" and "ELSET" in card.options:
            members = [(part, part.labels_of_nodes(labels))
                       for part, labels in self.members("ELSET", [card.options["ELSET"]], source)]
        else:
            members = self.members(card.keyword, card.words(), source)
        self.define(card.keyword, card.options[card.keyword], merged(members), scope, "INTERNAL" in card.options)

    def add_surface(self, card: Card, scope: str) -> None:
        name = self.spelled(card.options["NAME"])
        facets = [replace(block, name=name) for block in self.facets(card, scope)
                  if block.shape.dimension == self.mesh.dimension - 1]
        if has_elements(facets):
            self.mesh.groups += facets
        else:
            self.mesh.remarks.append(f"the surface '{name}' is passed over. Define it by faces of elements.")

    def facets(self, card: Card, scope: str) -> Iterator[Block]:
        kind = card.options.get("TYPE", "ELEMENT").upper()
        if "COMBINE" in card.options or kind not in ("NODE", "ELEMENT"):
            return
        if kind == "NODE":
            nodes = self.points(self.members("NSET", [line[0] for line in card.lines], scope))
            yield from facets_within(self.boundary, nodes, "")
            return
        by_face: dict[str, list[str]] = {}
        for line in card.lines:
            by_face.setdefault([*line, ""][1].upper(), []).append(line[0])
        for face, words in by_face.items():
            for part, labels in self.members("ELSET", words, scope):
                if not part.elements.labels.holds(labels).all():
                    raise damaged(f"the surface '{card.options['NAME']}' uses an element that is not defined")
                for block in part.elements.select(labels):
                    yield from self.faces(block, face)

    def faces(self, block: Block, face: str) -> list[Block]:
        if block.shape.dimension < self.mesh.dimension:  # a shell is its own face
            return [block]
        sides = FACES[block.shape].split()
        named = {f"{letter}{number}": side for letter in "SE" for number, side in enumerate(sides, 1)}
        if face in named:
            return [block.sides(named[face])]
        if face in ("SPOS", "SNEG"):
            return []
        if face not in ("", "EDGE"):
            raise damaged(f"a {block.shape.name} has no face {face}")
        every = [block.sides(side) for side in sides]  # with no face named, the free ones
        return not_among(every, not_among(every, self.boundary))


def scopes(given: list[Card]) -> dict[str, tuple[list[Card], list[list[str]]]]:
    """The cards and the placement of each instance, and last of what is outside them."""
    outside: list[Card] = []
    parts: dict[str, list[Card]] = {}
    instances = {}
    current = outside
    for card in given:
        if card.keyword == "PART":
            current = parts.setdefault(card.options["NAME"].upper(), [])
        elif card.keyword == "INSTANCE":
            current = list(parts[card.options["PART"].upper()])
            instances[card.options["NAME"].upper()] = (current, card.lines)
        elif card.keyword in ("END PART", "END INSTANCE"):
            current = outside
        else:
            current.append(card)
    if current is not outside:
        raise damaged("it ends inside a part")
    return {**(instances or {name: (part, []) for name, part in parts.items()}), "": (outside, [])}


def read_abaqus(path: Path) -> Mesh:
    assembly = Assembly(Mesh(np.zeros((0, 3))))
    mesh = assembly.mesh
    deck = whole_cards(path)
    require_plain_mesh(deck)
    every = scopes(deck)
    for scope, (given, placement) in every.items():
        part = assembly.parts[scope] = Part(given)
        part.first_point = len(mesh.points)
        mesh.points = np.concatenate([mesh.points, in_space(placed(part.points, placement))])
        mesh.blocks += part.elements.blocks
        assembly.room += SETS_EACH * (len(part.points) + int(part.elements.starts[-1]))
        mesh.check()
    for scope, (given, _) in every.items():
        part = assembly.parts[scope]
        for card, _, table in part.tables:
            if "ELSET" in card.options:
                assembly.define("ELSET", card.options["ELSET"], [(part, table[:, 0])], scope, False)
        for card in given:
            if card.keyword == "ELEMENT" and "ELSET" in card.options:  # other sets may name one of masses or springs
                assembly.define("ELSET", card.options["ELSET"], [], scope, True)
            elif card.keyword == "NODE" and "NSET" in card.options:
                labels = integers([line[0] for line in card.lines])
                assembly.define("NSET", card.options["NSET"], [(part, labels)], scope, True)
            elif card.keyword in ("NSET", "ELSET"):
                assembly.add_set(card, scope)
        for card in given:
            if card.keyword == "SURFACE":
                assembly.add_surface(card, scope)
    # Gmsh makes a set of each piece of the geometry. Where groups overlap, 'tetflow init' takes the first.
    mesh.groups.sort(key=lambda group: GMSH_ENTITY.fullmatch(group.name) is not None)
    is_closed = any(card.keyword in ("END ASSEMBLY", "STEP") for card in deck)
    if not is_closed and not read_bytes(path).rstrip(b" \t\0").endswith(b"\n"):
        mesh.remark_on_end("its last line has no end")
    elif not is_closed and any(card.keyword == "PART" for card in deck):
        mesh.remark_on_end("it has parts and no assembly")
    return mesh
