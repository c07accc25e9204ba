"""MED, of Salome and code_saturne. An element is in one family, and a family is in any number of groups."""
from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from . import shapes
from .mesh import Mesh, block_of, damaged, decoded, in_space, rows_by_value
from .shapes import BadInput, integers, unusable_cells

SHAPES = {"SE": shapes.LINE, "TR": shapes.TRIANGLE, "QU": shapes.QUADRANGLE, "TE": shapes.TETRAHEDRON,
          "T1": shapes.TETRAHEDRON, "PY": shapes.PYRAMID, "PE": shapes.PRISM, "HE": shapes.HEXAHEDRON,
          "H2": shapes.HEXAHEDRON}
QUADRATIC_SHAPES = {"P13": shapes.PYRAMID, "P15": shapes.PRISM, "P18": shapes.PRISM}
NAME_LENGTH = 80


def family_groups(families: Any) -> dict[int, list[str]]:
    groups = {}
    for family in families.values():
        letters = family["GRO/NOM"][()].tobytes() if "GRO" in family else b""
        groups[int(family.attrs["NUM"])] = [decoded(letters[first:first + NAME_LENGTH])
                                            for first in range(0, len(letters), NAME_LENGTH)]
    return groups


def columns(dataset: Any) -> Any:
    """MED stores a table column by column."""
    return dataset[()].reshape(-1, int(dataset.attrs["NBR"])).T


def read_med(path: Path) -> Mesh:
    import h5py

    with h5py.File(path, "r") as file:
        if len(file["ENS_MAA"]) != 1:
            raise BadInput(f"it holds the meshes {list(file['ENS_MAA'])}. Export one of them alone.")
        name, data = next(iter(file["ENS_MAA"].items()))
        families = data.get("FAS") or file.get(f"FAS/{name}") or {}
        if "NOE" not in data:  # from version 3 on, a mesh has states in time
            data = next(iter(data.values()))
        mesh = Mesh(in_space(columns(data["NOE/COO"])))
        groups = family_groups(families.get("ELEME", {}))
        for kind, elements in data["MAI"].items():
            shape = QUADRATIC_SHAPES.get(kind) or SHAPES.get(kind[:2])
            if kind == "PO1":
                continue
            if shape is None:
                raise unusable_cells("polyhedral" if kind.startswith("PO") else kind)
            block = block_of(shape, columns(elements["NOD"]) - 1)
            mesh.blocks.append(block)
            if "FAM" in elements and elements["FAM"].shape != (len(block.nodes),):
                raise damaged(f"its {kind} elements and their families differ in number")
            for family, rows in rows_by_value(elements["FAM"][()] if "FAM" in elements else []):
                names = groups.get(family, [str(family)] if family else [])
                mesh.groups += [block.part(rows, name=group) for group in names]
        groups = family_groups(families.get("NOEUD", {}))
        for family, rows in rows_by_value(data["NOE/FAM"][()] if "FAM" in data["NOE"] else []):
            for group in groups.get(family, []):
                mesh.node_sets[group] = np.concatenate([mesh.node_sets.get(group, integers([])), rows])
    return mesh
