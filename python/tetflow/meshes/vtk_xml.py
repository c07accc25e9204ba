"""VTK's XML files: unstructured grids (.vtu) and polygonal data (.vtp), of which meshio reads only the first."""
from __future__ import annotations

import base64
import lzma
import re
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from . import shapes
from .files import most_unpacked
from .mesh import Block, Mesh, block_of, damaged, in_space, matching_points, rows_by_value
from .shapes import BadInput, Integers, integers, shape_of, unusable_cells
from .tags import tag_field, tagged_groups

VERTICES, POLYGON, PIXEL, VOXEL, POLYHEDRON, LAGRANGE_HEXAHEDRON = (0, 1, 2), 7, 8, 11, 42, 72
SHAPES = {code: shape for shape, codes in (
    (shapes.LINE, (3, 21, 68)), (shapes.TRIANGLE, (5, 22, 69)), (shapes.QUADRANGLE, (PIXEL, 9, 23, 28, 70)),
    (shapes.TETRAHEDRON, (10, 24, 71)), (shapes.HEXAHEDRON, (VOXEL, 12, 25, 29, LAGRANGE_HEXAHEDRON)),
    (shapes.PRISM, (13, 26, 32, 73)), (shapes.PYRAMID, (14, 27))) for code in codes}
POLYDATA_TYPES = {"Verts": 1, "Lines": 3}
LATTICE_ORDER = [0, 1, 3, 2, 4, 5, 7, 6]  # of a pixel's or a voxel's corners
UNPACKERS: dict[str, Callable[[], Any]] = {"vtkZLibDataCompressor": zlib.decompressobj,
                                           "vtkLZMADataCompressor": lzma.LZMADecompressor}


class VtkFile:
    """Decodes the arrays of a file."""

    def __init__(self, content: bytes) -> None:
        # Appended data need not be valid XML.
        start = re.search(rb"<AppendedData([^<>]*)>\s*_", content)
        if start and b"</AppendedData>" not in content[-200:]:
            raise damaged("its appended data have no end")
        head = content[:start.start()] + b"</VTKFile>" if start else content
        if b"<!ENTITY" in head:
            raise BadInput("it declares XML entities, which a mesh has no use for. Write it again.")
        self.root = ElementTree.fromstring(head)
        self.appended = memoryview(content)[start.end():] if start else memoryview(b"")
        self.appended_is_raw = start is not None and b"raw" in start[1]
        self.size_type = self.number_type(self.root.get("header_type", "UInt32"))
        self.room = most_unpacked(len(content))

    def number_type(self, name: str) -> np.dtype[Any]:
        return np.dtype(name.lower()).newbyteorder(">" if self.root.get("byte_order") == "BigEndian" else "<")

    def array(self, element: Element | None) -> NDArray[Any]:
        if element is None:
            raise damaged("it lacks an array of points or cells")
        kind = self.number_type(element.get("type", ""))
        # Information keys may stand before the values, or after them.
        words = " ".join([element.text or "", *(child.tail or "" for child in element)]).split()
        if element.get("format", "ascii") == "ascii":
            values = np.array(words, dtype=float).astype(kind)
        elif element.get("format") == "appended":
            data = self.appended[int(element.get("offset", "")):]
            values = np.frombuffer(self.unpacked(data, self.appended_is_raw), kind)
        else:
            values = np.frombuffer(self.unpacked(memoryview("".join(words).encode()), False), kind)
        components = int(element.get("NumberOfComponents") or 1)
        return values.reshape(-1, components) if components > 1 else values

    def unpacked(self, data: memoryview, is_raw: bool) -> bytes:
        def encoded(size: int) -> int:
            return size if is_raw else -(-size // 3) * 4

        def first(size: int, source: memoryview = data) -> bytes:
            found = bytes(source[:size]) if is_raw else base64.b64decode(source[:encoded(size)])[:size]
            if len(found) < size:
                raise damaged("an array holds less than it says")
            return found

        def after_header(header: int, size: int) -> bytes:
            """Base 64 may start anew after the header."""
            if is_raw or data[encoded(header) - 1] == ord("="):
                return first(size, data[encoded(header):])
            return first(header + size)[header:]

        width = self.size_type.itemsize
        leading = int(np.frombuffer(first(width), self.size_type)[0])
        compressor = self.root.get("compressor")
        if not compressor:
            return after_header(width, leading)
        if compressor not in UNPACKERS:
            raise BadInput(f"its arrays are packed by {compressor}. Save it with zlib, or with no compression.")
        _, block_size, _, *sizes = np.frombuffer(first((3 + leading) * width), self.size_type).tolist()
        packed = after_header((3 + leading) * width, sum(sizes))
        blocks = []
        for size, end in zip(sizes, np.cumsum(sizes)):
            unpacker = UNPACKERS[compressor]()
            blocks.append(unpacker.decompress(packed[end - size:end], min(block_size, self.room) + 1))
            self.room -= len(blocks[-1])
            if self.room < 0:
                raise BadInput("it unpacks to far more than a mesh of its size does. Save it with no compression.")
            if not unpacker.eof:
                raise damaged("a packed array has no end")
        return b"".join(blocks)


@dataclass
class Piece:
    points: NDArray[np.float64]
    blocks: list[tuple[Block, Integers]]  # with the positions of the elements among all cells
    cell_data: dict[str, NDArray[Any]]
    node_ids: Integers | None  # SimVascular's, from 1


def read_cells(file: VtkFile, cells: Element, first: int) -> tuple[list[tuple[Block, Integers]], int]:
    def named(name: str) -> Integers:
        return integers(file.array(cells.find(f"DataArray[@Name='{name}']"))).ravel()

    nodes, ends = named("connectivity"), named("offsets")
    sizes = np.diff(ends, prepend=0)
    codes = named("types") if cells.tag == "Cells" else np.full(len(ends), POLYDATA_TYPES.get(cells.tag, POLYGON))
    if len(codes) != len(ends) or (sizes < 0).any() or sizes.sum() != len(nodes):
        raise damaged("its arrays of cells do not agree")
    if cells.tag == "Strips" and len(ends) > 0:
        raise unusable_cells("triangle strip")
    blocks = []
    for code, of_code in rows_by_value(codes):
        for size, rows in rows_by_value(sizes[of_code]) if code not in VERTICES else []:
            # SimVascular stores quadratic faces as polygons.
            if code == POLYHEDRON or (code == POLYGON and cells.tag == "Cells" and size > 4):
                raise unusable_cells("polyhedral")
            if code != POLYGON and code not in SHAPES:
                raise unusable_cells(f"VTK type {code}")
            shape = shape_of(2, size) if code == POLYGON else SHAPES[code]
            if code == LAGRANGE_HEXAHEDRON and size != shape.corners:  # the order of its edges varies with VTK's age
                raise unusable_cells(f"{size}-node Lagrange")
            order = integers(LATTICE_ORDER[:size] if code in (PIXEL, VOXEL) else np.arange(size))
            places = of_code[rows]
            blocks.append((block_of(shape, nodes[np.add.outer(ends[places] - size, order)]), first + places))
    return blocks, first + len(ends)


def read_pieces(content: bytes) -> list[Piece]:
    file = VtkFile(content)
    if file.root.get("type") not in ("UnstructuredGrid", "PolyData"):
        raise BadInput(f"it is a VTK {file.root.get('type')}. Save it as one unstructured grid (.vtu).")
    pieces = []
    for piece in file.root.iterfind("*/Piece"):
        blocks, cells = [], 0
        for kind in ("Cells", "Verts", "Lines", "Polys", "Strips"):
            listed = piece.find(kind)
            if listed is not None and int(piece.get(f"NumberOf{kind}", 0)) > 0:
                found, cells = read_cells(file, listed, cells)
                blocks += found
        points = in_space(file.array(piece.find("Points/DataArray")))
        claimed = sum(int(size) for name, size in piece.items() if name.startswith("NumberOf"))
        if claimed != len(points) + cells:
            raise damaged("a piece holds other numbers of points and cells than it says")
        fields = {array.get("Name", ""): file.array(array) for array in piece.iterfind("CellData/DataArray")
                  if array.get("type") not in ("String", "Bit")}
        if any(len(values) != cells for values in fields.values()):
            raise damaged("a field has another number of values than there are cells")
        ids = piece.find("PointData/DataArray[@Name='GlobalNodeID']")
        pieces.append(Piece(points, blocks, fields, None if ids is None else integers(file.array(ids))))
    if not pieces:
        raise damaged("it has no piece")
    return pieces


def mesh_of(pieces: list[Piece], tags: str | None) -> Mesh:
    """Pieces join at equal points."""
    mesh = Mesh(np.concatenate([piece.points for piece in pieces]))
    try:
        tags = tag_field({name: [piece.cell_data[name] for piece in pieces] for name in pieces[0].cell_data}, tags)
    except BadInput as doubt:
        has_facets = len({block.shape.dimension for piece in pieces for block, _ in piece.blocks}) > 1
        if tags or has_facets:
            raise
        mesh.remarks.append(f"it is read without regions, since {doubt}")
    renumbered = matching_points(mesh.points, mesh.points) if len(pieces) > 1 else np.arange(len(mesh.points))
    first = 0
    for piece in pieces:
        Mesh(piece.points, [block for block, _ in piece.blocks]).check()
        for local, cells in piece.blocks:
            block = Block(local.shape, renumbered[first + local.nodes])
            mesh.blocks.append(block)
            mesh.groups += tagged_groups(block, piece.cell_data[tags][cells], {}) if tags else []
        first += len(piece.points)
    return mesh
