"""Reading files, packed or not, within limits."""
from __future__ import annotations

import gzip
import zlib
from pathlib import Path

from .mesh import damaged
from .shapes import BadInput

MOST_BYTES = 32 << 30
GZIP_MARK = b"\x1f\x8b"
LFS_MARK = b"version https://git-lfs"


def most_unpacked(packed_bytes: int) -> int:
    """Meshes pack 3 to 20 times. What packs ten times better than that would only fill the memory."""
    return min(MOST_BYTES, (16 << 20) + 200 * packed_bytes)


def read_bytes(path: Path, size: int | None = None) -> bytes:
    """The content, or its first `size` bytes, unpacked if it is gzipped."""
    if path.exists() and not path.is_file():
        raise BadInput(f"{path.name} is not a regular file. Give the path of the mesh.")
    stored = path.stat().st_size
    if stored > MOST_BYTES:
        raise BadInput(f"it has more than {MOST_BYTES:,} bytes. Check that this is the right file.")
    with path.open("rb") as file:
        start = file.read(len(LFS_MARK))
        if start == LFS_MARK:
            raise BadInput("this is a Git LFS pointer, not the mesh itself. Fetch it with 'git lfs pull'.")
        file.seek(0)
        if not start.startswith(GZIP_MARK):
            return file.read(size or -1)
        content = bytearray()
        try:
            with gzip.open(file) as packed:
                while (size is None or len(content) < size) and (piece := packed.read(size or 1 << 20)):
                    content += piece
                    if len(content) > most_unpacked(stored):
                        raise BadInput("it unpacks to far more than a mesh of its size does. If it is one, unpack it.")
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise damaged(f"it cannot be unpacked ({error})") from None
    return bytes(content)
