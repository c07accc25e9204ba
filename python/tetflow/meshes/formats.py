"""Tells a file's format by its content, and hands it to its reader."""
from __future__ import annotations

import os
import re
import tempfile
import warnings
from pathlib import Path

from .abaqus import read_abaqus
from .cgns import read_cgns
from .dolfin import read_dolfin
from .exodus import read_exodus
from .files import GZIP_MARK, read_bytes
from .med import read_med
from .medit import read_medit
from .mesh import Mesh
from .netgen import read_netgen
from .shapes import BadInput
from .simvascular import SURFACES, read_simvascular, volume_file, volume_files
from .su2 import read_su2
from .unv import read_unv
from .vtk_xml import mesh_of, read_pieces
from .with_meshio import read_with_meshio

START_BYTES = 1 << 16
# What the start of a file holds, by meshio's name for the format where it has one.
MARKS = {"cgns": rb"\A.{4}ADF Database", "exodus": rb"\ACDF[\x01\x02\x05]", "hdf5": rb"\A\x89HDF",
         "vtu": rb"<VTKFile", "dolfin-xml": rb"<dolfin", "xdmf": rb"<Xdmf", "vtk": rb"\A# vtk DataFile",
         "gmsh": rb"(?m)^\$MeshFormat", "netgen": rb"(?m)^mesh3d\s*$", "unv": rb"\A\s*-1[ \t\r]*\n *\d+",
         "su2": rb"(?m)^[ \t]*NDIME *=", "medit": rb"(?m)^[ \t]*MeshVersionFormatted", "fluent": rb"\A\s*\(\d+\s",
         "abaqus": rb"(?mi)^\*(?:HEADING|NODE|PART|INCLUDE)\b"}
EXTENSIONS = {**dict.fromkeys((".e", ".exo", ".ex2", ".exoii", ".g", ".gen"), "exodus"), ".inp": "abaqus",
              ".su2": "su2"}
TEXT_READERS = {"unv": read_unv, "netgen": read_netgen, "su2": read_su2, "medit": read_medit}


def hdf5_format(path: Path) -> str | None:
    import h5py

    with h5py.File(path, "r") as file:
        if "meshes" in file and "settings" in file:
            raise BadInput("this is Fluent's HDF5 format. Write a legacy .cas or .msh file: in Fluent, "
                           "'/file/cff-files no'.")
        if path.suffix.lower() in (".h5", ".hdf5") and "ENS_MAA" not in file and "CGNSLibraryVersion" not in file:
            raise BadInput("this file holds only arrays. Give the .xdmf file that describes them.")
        marks = {"ENS_MAA": "med", "CGNSLibraryVersion": "cgns", "eb_prop1": "exodus"}
        return next((kind for mark, kind in marks.items() if mark in file), None)


def format_of(path: Path) -> str | None:
    """None leaves it to meshio, which goes by the extension."""
    start = read_bytes(path, START_BYTES).removeprefix(b"\xef\xbb\xbf")
    if not start:
        raise BadInput("the file is empty. Write the mesh again.")
    by_name = EXTENSIONS.get(Path(path.name.lower().removesuffix(".gz")).suffix)
    return next((kind for kind, mark in MARKS.items() if re.search(mark, start)), by_name)


def read_by_library(path: Path, file_format: str | None, tags: str | None) -> Mesh:
    """For the readers that open the file themselves."""
    with path.open("rb") as file:
        is_packed = file.read(2) == GZIP_MARK
    if is_packed:
        with tempfile.TemporaryDirectory() as folder:
            unpacked = Path(folder) / path.name.removesuffix(".gz")
            content = read_bytes(path)
            if content.startswith(GZIP_MARK):
                raise BadInput("it is gzipped twice. Unpack it.")
            unpacked.write_bytes(content)
            return read_by_library(unpacked, file_format, tags)
    if file_format == "hdf5":
        file_format = hdf5_format(path)
    readers = {"cgns": read_cgns, "med": read_med, "exodus": read_exodus}
    if file_format in readers:
        return readers[file_format](path)
    return read_with_meshio(path, file_format, tags)


def read_as(path: Path, file_format: str | None, tags: str | None) -> Mesh:
    if (path / "constant" / "polyMesh").is_dir() or path.name == "polyMesh" or file_format in ("fluent", "ansys"):
        raise BadInput("tetflow reads the meshes of Fluent and OpenFOAM itself. Give this one as mesh.file.")
    if path.is_dir():
        return read_simvascular(volume_file(path), tags)
    if file_format == "vtu":
        if (path.parent / SURFACES).is_dir() and path in volume_files(path.parent):
            return read_simvascular(path, tags)
        return mesh_of(read_pieces(read_bytes(path)), tags)
    if file_format == "dolfin-xml":
        return read_dolfin(path, read_bytes(path))
    if file_format == "abaqus":
        return read_abaqus(path)
    if file_format in TEXT_READERS and ".meshb" not in path.suffixes:
        return TEXT_READERS[file_format](read_bytes(path).removeprefix(b"\xef\xbb\xbf"))
    return read_by_library(path, file_format, tags)


def read(path: Path, file_format: str | None = None, tags: str | None = None) -> Mesh:
    try:
        file_format = file_format or (None if path.is_dir() else format_of(path))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            mesh = read_as(path, file_format, tags)
        mesh.check()
        return mesh
    except BadInput as error:
        raise BadInput(f"{path}: {error}") from None
    except ImportError as error:
        raise BadInput(f"{path}: this format needs the Python module {error.name}. Install it.") from None
    except OSError as error:
        name = os.fsdecode(error.filename or path)  # netCDF gives bytes
        other = f" ({name})" if Path(name) != path else ""
        raise BadInput(f"{path}: cannot read it: {error.strerror or error}{other}. Check the path; if the file was cut "
                       "off, copy it again.") from None
    except Exception as error:  # a damaged file fails the readers and their libraries in every way
        cause = f"{type(error).__name__}: {str(error)[:200]}"
        if file_format is None and not path.is_dir():
            raise BadInput(f"{path}: it is not a mesh in a format that tetflow knows ({cause}). If it was cut off, "
                           "write it again; meshes.md in the manual lists the formats.") from None
        direct = " tetflow reads XDMF itself, also with several grids." if file_format == "xdmf" else ""
        raise BadInput(f"{path}: cannot read it as {file_format or 'a mesh-complete folder'} ({cause}). If it was cut "
                       f"off, write it again.{direct}") from None
