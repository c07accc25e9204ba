"""The tree of a CGNS file, in ADF or HDF5, through the CGNS library's own low-level interface."""
from __future__ import annotations

import contextlib
import ctypes
import ctypes.util
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .files import most_unpacked
from .mesh import MOST_GROUPS, damaged, decoded
from .shapes import BadInput

NUMBER_TYPES = {"I4": "i4", "I8": "i8", "U4": "u4", "U8": "u8", "R4": "f4", "R8": "f8", "C1": "u1", "B1": "u1"}
LONGEST_TEXT = 256  # of a name, a label or the library's message
READ_MODE, ANY_FILE_TYPE = 0, 0


class Library:
    def __init__(self, most_bytes: int) -> None:
        name = ctypes.util.find_library("cgns")
        if name is None:
            raise BadInput("this format needs the CGNS library. Install it (on Debian, libcgns-dev), or load its "
                           "module.")
        self.functions = ctypes.CDLL(name)
        self.file = ctypes.c_int()
        self.most_bytes = most_bytes

    def call(self, name: str, *arguments: Any) -> None:
        if getattr(self.functions, f"cgio_{name}")(*arguments) != 0:
            message = ctypes.create_string_buffer(LONGEST_TEXT)
            self.functions.cgio_error_message(message)
            raise damaged(f"the CGNS library cannot read it ({decoded(message.value)})")


class Node:
    def __init__(self, library: Library, identifier: float) -> None:
        self.library = library
        self.identifier = ctypes.c_double(identifier)
        self.name, self.label = self.word("get_name"), self.word("get_label")
        self.listed: list[Node] | None = None

    def call(self, name: str, *arguments: Any) -> None:
        self.library.call(name, self.library.file, self.identifier, *arguments)

    def word(self, function: str) -> str:
        text = ctypes.create_string_buffer(LONGEST_TEXT)
        self.call(function, text)
        return decoded(text.value)

    def children(self, label: str | None = None) -> list[Node]:
        if self.listed is None:
            size = ctypes.c_int()
            self.call("number_children", ctypes.byref(size))
            if not 0 <= size.value <= MOST_GROUPS:
                raise damaged(f"'{self.name}' claims {size.value} children")
            identifiers = (ctypes.c_double * size.value)()
            if size.value > 0:
                self.call("children_ids", 1, size, ctypes.byref(size), identifiers)
            self.listed = [Node(self.library, identifier) for identifier in identifiers]
        return [child for child in self.listed if label in (None, child.label)]

    def child(self, *names: str) -> Node | None:
        return next((child for child in self.children() if child.name in names), None)

    def values(self) -> NDArray[Any]:
        """All numbers in a row, with the first index the fastest."""
        kind = self.word("get_data_type")
        if kind not in NUMBER_TYPES:
            return np.zeros(0, dtype=int)
        # The library's sizes have 32 or 64 bits, as it was built. No extent is 0, so either reading shows in this.
        rank, extents = ctypes.c_int(), np.zeros(24, dtype=np.uint32)
        self.call("get_dimensions", ctypes.byref(rank), ctypes.c_void_p(extents.ctypes.data))
        has_wide_sizes = rank.value > 1 and extents[1] == 0
        sizes = extents.view(np.uint64).tolist() if has_wide_sizes else extents.tolist()
        size = math.prod(sizes[:rank.value]) if rank else 0
        if size * np.dtype(NUMBER_TYPES[kind]).itemsize > self.library.most_bytes:
            raise damaged(f"'{self.name}' claims more values than the file can hold")
        values = np.zeros(size, dtype=NUMBER_TYPES[kind])
        if size > 0 and hasattr(self.library.functions, "cgio_read_all_data"):
            self.call("read_all_data", ctypes.c_void_p(values.ctypes.data))
        elif size > 0:  # version 4 has only this
            self.call("read_all_data_type", kind.encode(), ctypes.c_void_p(values.ctypes.data))
        return values

    def text(self, name: str | None = None) -> str:
        """Its own, or that of a child, if there is one."""
        node = self.child(name) if name else self
        return decoded(node.values().tobytes()) if node else ""


@contextlib.contextmanager
def open_tree(path: Path) -> Iterator[Node]:
    library = Library(most_unpacked(path.stat().st_size))
    library.call("open_file", bytes(path), READ_MODE, ANY_FILE_TYPE, ctypes.byref(library.file))
    try:
        root = ctypes.c_double()
        library.call("get_root_id", library.file, ctypes.byref(root))
        yield Node(library, root.value)
    finally:
        library.functions.cgio_close_file(library.file)
