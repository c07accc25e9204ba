"""Writes a sample in the formats that are trees of arrays. A tree is first a dict by paths, which a test may change."""
import ctypes
import ctypes.util

import h5py
import netCDF4
import numpy as np

from mesh_writers import from_one, is_quadratic, with_upright_edges_second
from sample_meshes import NUMBERS, SIDES, runs

CGNS_TYPES = {"line": (3, 4), "triangle": (5, 6), "quad": (7, 8), "tetra": (10, 11), "pyramid": (12, 21),
              "wedge": (14, 15), "hexahedron": (17, 18)}
CGNS_CONDITIONS = {"inlet": "BCInflow", "outlet": "BCOutflow", "side": "BCSymmetryPlane"}
ZONE = "Base:CGNSBase_t/Zone:Zone_t"


def cgns_zone(zone, kind, sizes, points):
    """A step of a path is a node's name and its label."""
    grid = f"{zone}/GridCoordinates:GridCoordinates_t"
    extents = sizes[0][::-1]
    return {"CGNSLibraryVersion:CGNSLibraryVersion_t": np.float32([3.3]), "Base:CGNSBase_t": [points.shape[1]] * 2,
            zone: sizes, f"{zone}/ZoneType:ZoneType_t": kind,
            **{f"{grid}/Coordinate{axis}:DataArray_t": values.reshape(extents)
               for axis, values in zip("XYZ", points.T)}}


def cgns_section(name, kind, first, rows):
    section = f"{ZONE}/{name}:Elements_t"
    return {section: [kind, 0], f"{section}/ElementRange:IndexRange_t": [first, first + len(rows) - 1],
            f"{section}/ElementConnectivity:DataArray_t": np.concatenate(rows)}


def cgns(sample, location="FaceCenter", by_faces=False):
    """Conditions list faces or vertices. Cells are in mixed sections, or given by their faces."""
    tree = cgns_zone(ZONE, "Unstructured", [[len(sample.points)], [len(sample.cells)], [0]],
                     sample.points[:, :sample.dimension])
    facets = sample.facets
    faces = {frozenset(facet.nodes): facet.nodes for facet in facets}

    def listed(element):
        if not by_faces:
            return [CGNS_TYPES[element.kind][is_quadratic(element)], *with_upright_edges_second(element)]
        sides = [[element.nodes[int(digit)] for digit in word] for word in SIDES[element.kind].split()]
        for side in sides:
            faces.setdefault(frozenset(side), side)
        return [len(sides), *(1 + list(faces).index(frozenset(side)) for side in sides)]

    regions = {name: [*map(listed, cells)] for name, cells in runs(sample.cells, "group").items()}
    rows = [[len(face), *from_one(face)] for face in faces.values()] if by_faces else [*map(listed, facets)]
    tree.update(cgns_section("faces", 22 if by_faces else 20, 1, rows))
    first = 1 + len(rows)
    for name, rows in regions.items():
        tree.update(cgns_section(name, 23 if by_faces else 20, first, rows))
        first += len(rows)
    for name, members in runs(facets, "group").items():
        condition = f"{ZONE}/ZoneBC:ZoneBC_t/{name}:BC_t"
        chosen = {node for facet in members for node in facet.nodes} if location == "Vertex" \
            else map(facets.index, members)
        tree.update({condition: CGNS_CONDITIONS[name], f"{condition}/GridLocation:GridLocation_t": location,
                     f"{condition}/PointList:IndexArray_t": np.transpose([from_one(chosen)])})
    return tree


def structured_cgns(by_faces=False):
    """The duct as two joined blocks, whose conditions have their types from families."""
    tree = {f"Base:CGNSBase_t/{name}:Family_t/FamilyBC:FamilyBC_t": kind for name, kind in CGNS_CONDITIONS.items()}
    for region, xs, end in (("front", [0, 1], "inlet"), ("back", [1, 2, 3], "outlet")):
        zone, size = f"Base:CGNSBase_t/{region}:Zone_t", len(xs)
        points = np.array([(x, y * (1 + x / 2), z) for z in (0, 1) for y in (0, 0.5, 1) for x in xs])
        tree.update(cgns_zone(zone, "Structured", [[size, 3, 2], [size - 1, 2, 1], [0, 0, 0]], points))
        tree[f"{zone}/ZoneGridConnectivity:ZoneGridConnectivity_t"] = None
        i = 1 if end == "inlet" else size
        for name, axis, low, high in ((end, "I", [i, 1, 1], [i, 3, 2]), ("side", "J", [1, 1, 1], [size, 1, 2])):
            condition = f"{zone}/ZoneBC:ZoneBC_t/{name}:BC_t"
            if by_faces:
                high = [index - (letter != axis) for index, letter in zip(high, "IJK")]
                tree[f"{condition}/GridLocation:GridLocation_t"] = f"{axis}FaceCenter"
            tree.update({condition: "FamilySpecified", f"{condition}/FamilyName:FamilyName_t": name,
                         f"{condition}/PointRange:IndexRange_t": [low, high]})
    return tree


def write_cgns(path, tree, storage="HDF5"):
    library = ctypes.CDLL(ctypes.util.find_library("cgns"))
    file, nodes = ctypes.c_int(), {"": ctypes.c_double()}
    path.unlink(missing_ok=True)
    assert library.cgio_open_file(bytes(path), 1, {"ADF": 1, "HDF5": 2}[storage], ctypes.byref(file)) == 0
    library.cgio_get_root_id(file, ctypes.byref(nodes[""]))

    def node(place):
        if place not in nodes:
            parent, _, step = place.rpartition("/")
            name, label = step.encode().split(b":")
            nodes[place] = ctypes.c_double()
            assert library.cgio_create_node(file, node(parent), name, ctypes.byref(nodes[place])) == 0
            library.cgio_set_label(file, nodes[place], label)
        return nodes[place]

    for place, value in tree.items():
        target = node(place)
        if value is None:
            continue
        values = np.frombuffer(value.encode(), "u1") if isinstance(value, str) else np.ascontiguousarray(value)
        values = values.astype("i4") if values.dtype.kind == "i" else values
        kind = {"u": "C", "i": "I", "f": "R"}[values.dtype.kind] + str(values.itemsize)
        for size_type in (ctypes.c_int64, ctypes.c_int32):  # the library has one of them, and refuses an extent of 0
            extents = (size_type * values.ndim)(*values.shape[::-1])
            if library.cgio_set_dimensions(file, target, kind.encode(), values.ndim, extents) == 0:
                library.cgio_write_all_data(file, target, ctypes.c_void_p(values.ctypes.data))
                break
    assert library.cgio_close_file(file) == 0


def med(sample):
    """What follows an @ is an attribute. Each family is in one group."""
    kinds = {"line": "SE2 SE3", "triangle": "TR3 TR6", "quad": "QU4 QU8", "tetra": "TE4 T10", "pyramid": "PY5 P13",
             "wedge": "PE6 P15", "hexahedron": "HE8 H20"}
    state = "ENS_MAA/duct/-0000000000000000001-0000000000000000001"
    tree = {f"{state}/NOE/COO": sample.points[:, :sample.dimension].T.ravel(),
            f"{state}/NOE/COO@NBR": len(sample.points)}
    families = {name: -1 - index for index, name in enumerate(NUMBERS)}
    for kind, elements in runs(sample.cells + sample.facets, "kind").items():
        table = f"{state}/MAI/{kinds[kind].split()[is_quadratic(elements[0])]}"
        tree.update({f"{table}/NOD": 1 + np.transpose([element.nodes for element in elements]).ravel(),
                     f"{table}/NOD@NBR": len(elements), f"{table}/FAM": [families[each.group] for each in elements]})
    for name, number in families.items():
        family = f"FAS/duct/ELEME/FAM_{number}"
        tree.update({f"{family}/GRO/NOM": np.frombuffer(name.ljust(80).encode(), "i1")[None], f"{family}@NUM": number})
    return tree


def write_med(path, tree):
    with h5py.File(path, "w") as file:
        for place, value in tree.items():
            owner, _, attribute = place.partition("@")
            if not attribute:
                file[owner] = value
            elif owner in file:
                file[owner].attrs[attribute] = value


def exodus(sample):
    kinds = {"triangle": "TRI", "quad": "QUAD", "tetra": "TETRA", "pyramid": "PYRAMID", "wedge": "WEDGE",
             "hexahedron": "HEX"}
    blocks, sets = runs(sample.cells, "group", "kind"), runs(sample.facets, "group")
    stored = [cell for cells in blocks.values() for cell in cells]
    tree = {f"coord{axis}": values for axis, values in zip("xyz"[:sample.dimension], sample.points.T)}
    for kind, names in (("eb", [name for name, _ in blocks]), ("ss", list(sets))):
        tree[f"{kind}_prop1"] = 10 + np.arange(len(names))
        tree[f"{kind}_names"] = np.array(names, dtype="S33").view("S1").reshape(-1, 33)
    for index, cells in enumerate(blocks.values(), 1):
        tree[f"connect{index}"] = [*map(with_upright_edges_second, cells)]
        tree[f"connect{index}@elem_type"] = f"{kinds[cells[0].kind]}{len(cells[0].nodes)}"
    for index, facets in enumerate(sets.values(), 1):
        owners = [sample.cells[facet.owner] for facet in facets]
        tree[f"elem_ss{index}"] = from_one(map(stored.index, owners))
        tree[f"side_ss{index}"] = [facet.side(cell, SIDES[cell.kind]) for facet, cell in zip(facets, owners)]
    return tree


def write_exodus(path, tree, storage="NETCDF3_64BIT_OFFSET"):
    with netCDF4.Dataset(path, "w", format=storage) as file:
        for place, value in tree.items():
            name, _, attribute = place.partition("@")
            if not attribute:
                values = np.asarray(value)
                axes = [file.createDimension(f"{name}_{axis}", size).name for axis, size in enumerate(values.shape)]
                file.createVariable(name, "i4" if values.dtype.kind == "i" else values.dtype, axes)[:] = values
            elif name in file.variables:
                file[name].setncattr(attribute, value)
