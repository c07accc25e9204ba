"""XDMF as a mesh, and other tools' formats through scripts/convert-mesh."""
import json
import sys
import unittest

import h5py
import meshio
import netCDF4
import numpy as np

from support import ROOT, ProgramTest

# Two tetrahedra of volumes 1 and 2. The inlet has the area 3, and the outlet 6.
POINTS = np.array([[0, 0, 0], [2, 0, 0], [0, 1, 0], [0, 0, 3], [0, 0, -6]], dtype=float)
CELLS = np.array([[0, 1, 2, 3], [0, 2, 1, 4]])
FACETS = np.array([[0, 1, 3], [0, 1, 4]])
AREAS = (3, 6)
CAVITY = {
    "mesh": {"box": {"lower": [0, 0], "upper": [2, 1], "cells": [4, 3]}},
    "fluid": {"viscosity": 1, "gravity": ["y", 0]},
    "discretization": {"elements": "P2-P2"},
    "boundary": {name: {"type": "wall"} for name in ("xmin", "xmax", "ymin", "ymax")},
    "time": {"step": 0.1, "end": 0.2},
    "output": {"every": 1, "fields": ["rank"]},
}


def tagged(*fields):
    return meshio.Mesh(POINTS, [("triangle", FACETS), ("tetra", CELLS)],
                       cell_data={name: [np.array([5, 9]), np.array([1, 2])] for name in fields})


class Formats(ProgramTest):
    def setUp(self):
        self.folder = self.scratch()

    def info(self, path, *options):
        return json.loads(self.execute(self.command("mesh-info", path, "--json", *options)).stdout)

    def convert(self, name, *options, status=0):
        words = [sys.executable, ROOT / "scripts" / "convert-mesh", self.folder / name, self.folder / "out.msh"]
        done = self.execute([*words, *options], status)
        self.assertEqual((self.folder / "out.msh").exists(), status == 0)
        return done.stderr if status else self.folder / "out.msh"

    def assert_two_cells(self, path, names=("5", "9"), second_region=None):
        info = self.info(path)
        self.assertAlmostEqual(info["volume"], 3)
        self.assertEqual(info["boundaries"], dict.fromkeys(names, 1))
        for name, area in zip(names, AREAS):
            self.assertAlmostEqual(info["boundary_geometry"][name]["area"], area)
        if second_region:
            self.assertAlmostEqual(self.info(path, "--region", second_region)["volume"], 2)

    def test_our_results_and_checkpoints_are_meshes(self):
        first = self.solve(CAVITY, ranks=2)
        for path in (first.folder / "solution.xdmf", first.checkpoints[-1].with_suffix(".xdmf")):
            again = self.solve({**CAVITY, "mesh": {"file": path}, "boundary": {"untagged": {"type": "wall"}}})
            self.assertEqual(again.summary["cells"], 24)
            self.assertAlmostEqual(again["kinetic_energy"] / first["kinetic_energy"], 1, places=4)

    def test_xdmf_of_meshio(self):
        for data_format in ("HDF", "XML"):
            path = self.folder / "é & a.xdmf"
            tagged("gmsh:geometrical", "gmsh:physical").write(path, data_format=data_format)
            self.assert_two_cells(path, second_region="2")

    def test_xdmf_of_dolfinx(self):
        with h5py.File(self.folder / "a.h5", "w") as file:
            file["Mesh/geometry"], file["Mesh/topology"] = POINTS.astype("f4"), CELLS
            file["Tags/topology"], file["Tags/Values"] = FACETS, np.array([[5], [9]], dtype="i4")
        path = self.folder / "a.xdmf"
        path.write_text("""<?xml version="1.0"?><!DOCTYPE Xdmf SYSTEM "Xdmf.dtd" []><Xdmf Version="3.0"><Domain>
          <Grid Name="mesh" GridType="Uniform"><Topology TopologyType="Tetrahedron" NumberOfElements="2">
            <DataItem Dimensions="2 4" NumberType="Int" Format="HDF">a.h5:/Mesh/topology</DataItem></Topology>
            <Geometry GeometryType="XYZ"><DataItem Dimensions="5 3" Format="HDF">a.h5:/Mesh/geometry</DataItem>
          </Geometry></Grid>
          <Grid Name="facets" GridType="Uniform"><xi:include xpointer="xpointer(/Xdmf/Domain/Grid/Geometry)"/>
            <Topology TopologyType="Triangle" NumberOfElements="2">
            <DataItem Dimensions="2 3" NumberType="Int" Format="HDF">a.h5:/Tags/topology</DataItem></Topology>
            <Attribute Name="facets" AttributeType="Scalar" Center="Cell">
            <DataItem Dimensions="2 1" Format="HDF">a.h5:/Tags/Values</DataItem></Attribute>
          </Grid></Domain></Xdmf>""")
        self.assert_two_cells(path)

        whole = (self.folder / "a.h5").read_bytes()
        for content, cause in ((whole[:2000], "cut off"), (b"version https://git-lfs.github.com/spec/v1\n", "LFS")):
            (self.folder / "a.h5").write_bytes(content)
            self.assertIn(cause, self.execute(self.command("mesh-info", path), status=2).stderr)
        (self.folder / "a.h5").unlink()
        self.assertIn("together", self.execute(self.command("mesh-info", path), status=2).stderr)

    def test_numbered_tags_are_kept(self):
        for name, field in (("a.mesh", "medit:ref"), ("a.meshb", "medit:ref"), ("a.vtu", "ids"), ("a.xdmf", "ids")):
            with self.subTest(name):
                tagged(field).write(self.folder / name)
                self.assert_two_cells(self.convert(name), second_region="2")

    def test_su2_markers_keep_their_names(self):
        rows = "".join(f"{x} {y} {z}\n" for x, y, z in POINTS)
        (self.folder / "a.su2").write_text(
            f"NDIME= 3\nNELEM= 2\n10 0 1 2 3 0\n10 0 2 1 4 1\nNPOIN= 5\n{rows}NMARK= 2\n"
            "MARKER_TAG= in let\nMARKER_ELEMS= 1\n5 0 1 3\n% a remark\nMARKER_TAG= 1\nMARKER_ELEMS= 1\n5 0 1 4\n")
        self.assert_two_cells(self.convert("a.su2"), ("in let", "1"))

    def test_exodus_side_sets_and_blocks_keep_their_names(self):
        with netCDF4.Dataset(self.folder / "a.exo", "w") as file:
            def put(name, values, kind="i4"):
                values = np.asarray(values, dtype=kind)
                axes = [file.createDimension(f"{name}_{axis}", size).name for axis, size in enumerate(values.shape)]
                file.createVariable(name, kind, axes)[:] = values
                return file[name]

            put("coord", POINTS.T, "f8")
            for kind, names in (("eb", ["air", "water"]), ("ss", ["inlet", ""])):
                put(f"{kind}_prop1", [10, 20])
                put(f"{kind}_names", np.array(names, dtype="S33").view("S1").reshape(2, 33), "S1")
            for index, side in ((1, 1), (2, 3)):
                put(f"connect{index}", CELLS[index - 1:index] + 1).elem_type = "TETRA4"
                put(f"elem_ss{index}", [index])
                put(f"side_ss{index}", [side])
        self.assert_two_cells(self.convert("a.exo"), ("inlet", "20"), "water")

    def test_med_families_and_abaqus_sets_keep_their_names(self):
        med = tagged()
        med.cell_data["cell_tags"] = [np.array([-1, -2]), np.array([0, -3])]
        med.cell_tags = {-1: ["inlet"], -2: ["outlet"], -3: ["water"]}
        med.write(self.folder / "a.med")
        self.assert_two_cells(self.convert("a.med"), ("inlet", "outlet"), "water")
        meshio.Mesh(POINTS, [("tetra", CELLS)], point_sets={"inlet": FACETS[0], "outlet": FACETS[1]},
                    cell_sets={"water": [np.array([1])]}).write(self.folder / "a.inp")
        self.assert_two_cells(self.convert("a.inp"), ("inlet", "outlet"), "water")

    def test_facets_may_come_in_a_file_of_their_own(self):
        meshio.Mesh(POINTS, [("tetra", CELLS)]).write(self.folder / "a.vtu")
        meshio.Mesh(POINTS[::-1], [("triangle", 4 - FACETS)], cell_data={"id": [[5, 9]]}).write(self.folder / "b.vtu")
        self.assert_two_cells(self.convert("a.vtu", "--facets", self.folder / "b.vtu"))

    def test_quadratic_cells_keep_their_shape(self):
        edges = ((0, 1), (1, 2), (0, 2), (0, 3), (1, 3), (2, 3))
        points = np.array([*POINTS[:4], *((POINTS[a] + POINTS[b]) / 2 for a, b in edges)])
        points[:, 1] *= 1 + points[:, 0] / 2  # the determinant's mean over the cell is 5/4
        meshio.Mesh(points, [("tetra10", [range(10)])]).write(self.folder / "a.xdmf")
        for path in (self.folder / "a.xdmf", self.convert("a.xdmf")):
            self.assertAlmostEqual(self.info(path)["volume"], 1.25)

    def test_the_converter_names_what_it_cannot_take(self):
        meshio.Mesh(POINTS, [("triangle", [[0, 1, 2], [0, 1, 3]])]).write(self.folder / "surface.stl")
        meshio.Mesh(POINTS, [("polygon", [range(5)])]).write(self.folder / "polygon.vtu")
        tagged("a", "b").write(self.folder / "two.vtu")
        (self.folder / "cut.vtu").write_bytes((self.folder / "two.vtu").read_bytes()[:300])
        for name, cause in (("surface.stl", "no volume cells"), ("polygon.vtu", "polygons"), ("two.vtu", "--tags"),
                            ("cut.vtu", "cut off"), ("absent.su2", "No such file")):
            message = self.convert(name, status=2)
            self.assertIn(name, message)
            self.assertIn(cause, message)
        self.assert_two_cells(self.convert("two.vtu", "--tags", "b"))


if __name__ == "__main__":
    unittest.main()
