"""Groups from a cell field of whole numbers."""
from __future__ import annotations

import re
from typing import Any

import numpy as np

from .mesh import LARGEST_NUMBER, Block, rows_by_value
from .shapes import BadInput, integers

TAG_FIELDS = ("gmsh:physical", "medit:ref", "netgen:index", "nastran:ref", "ugrid:ref", "tetgen:ref", "avsucd:material",
              "cell_tags", "CellEntityIds", "name_to_read", "ModelFaceID", "ModelRegionID")
NOT_TAGS = re.compile("gmsh:|su2:|vtk|global.*id", re.IGNORECASE)
MOST_LONE_TAGS = 100  # where more cells have a value each, those are labels


def numbers_each_cell(blocks: list[Any]) -> bool:
    return sum(len(np.unique(block)) for block in blocks) == sum(map(len, blocks)) > MOST_LONE_TAGS


def tag_field(fields: dict[str, list[Any]], wanted: str | None) -> str | None:
    """The field that holds the groups' numbers. A field is a list of arrays, one for each block."""
    whole = [name for name, blocks in fields.items()
             if all(np.size(block) == len(block) and np.array_equal(block, np.round(block)) for block in blocks)]
    if wanted is not None:
        if wanted not in whole:
            raise BadInput(f"it has no cell field '{wanted}' of whole numbers. Give --tags one of {whole}.")
        return wanted
    known = [name for name in TAG_FIELDS if name in whole]
    others = [name for name in whole if not NOT_TAGS.match(name) and not numbers_each_cell(fields[name])]
    others = [name for name in others if np.asarray(fields[name][0]).dtype.kind in "iu"] or others
    if not known and len(others) > 1:
        raise BadInput(f"any of the cell fields {others} may hold its tags. Choose one with "
                       "'convert-mesh IN OUT.msh --tags NAME', and use that file.")
    return next(iter(known + others), None)


def tagged_groups(block: Block, tags: Any, names: dict[int, str]) -> list[Block]:
    return [block.part(rows, tag, names.get(tag, "")) if 0 < tag <= LARGEST_NUMBER else block.part(rows, name=str(tag))
            for tag, rows in rows_by_value(integers(tags).ravel()) if tag != 0]
