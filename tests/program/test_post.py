"""Derived fields, lines, streamlines, forces and the initial noise, against exact values."""
import math
import unittest
from itertools import groupby
from xml.etree import ElementTree

import h5py
import numpy as np

from exact_flows import TAYLOR_HOOD, TIGHT, box, moving, of_type, periodic, poiseuille, solid_rotation
from support import ProgramTest, changed, read_table


def read_state(result, index=-1):
    folder = result.folder / "fields"
    with h5py.File(folder / "mesh.h5") as mesh, h5py.File(sorted(folder.glob("step*.h5"))[index]) as state:
        return {"points": mesh["points"][:], **{name: np.squeeze(state[name][:]) for name in state}}


def read_streamlines(path):
    return [list(rows) for _, rows in groupby(read_table(path), key=lambda row: row["line"])]


def position(row):
    return row["x"], row["y"], row["z"]


def stokes_in_a_cube(velocity, **sections):
    return {
        "mesh": box([-1, -1, -1], [1, 1, 1], [3, 3, 3]), "fluid": {"viscosity": 0.5, "convection": False},
        "solver": TIGHT, "boundary": moving(velocity), **sections,
    }


class DerivedFields(ProgramTest):
    OUTPUT = {"fields": ["vorticity", "q_criterion"]}

    def test_of_a_linear_flow_in_3d(self):
        gradient = np.array([[1, 2, -1], [-3, 0.5, 4], [2, -2, -1.5]])
        velocity = [f"{a} * x + ({b}) * y + ({c}) * z" for a, b, c in gradient]
        result = self.solve(stokes_in_a_cube(velocity, output=self.OUTPUT), ranks=3)
        state = read_state(result)
        spin, strain = (gradient - gradient.T) / 2, (gradient + gradient.T) / 2
        np.testing.assert_allclose(state["vorticity"] - [-6, -3, -5], 0, atol=1e-6)
        np.testing.assert_allclose(state["q_criterion"], (np.sum(spin**2) - np.sum(strain**2)) / 2, atol=1e-6)
        self.assertAlmostEqual(result["enstrophy"], 35, delta=1e-6)
        self.assertAlmostEqual(result["kinetic_energy"], np.sum(gradient**2) / 6, delta=1e-6)

    def test_shear_has_vorticity_and_no_q(self):
        state = read_state(self.solve({**poiseuille(), "output": self.OUTPUT}, ranks=2))
        vorticity = state["vorticity"].reshape(len(state["points"]), -1)[:, -1]
        np.testing.assert_allclose(vorticity, 8 * state["points"][:, 1] - 4, atol=1e-6)
        np.testing.assert_allclose(state["q_criterion"], 0, atol=1e-6)

    def test_errors_are_relative_and_a_free_pressure_level_is_removed(self):
        wrong = {"velocity": ["8 * y * (1 - y)", 0], "pressure": "100 - 8 * x"}
        closed = {"exact": wrong, "boundary.xmax": poiseuille()["boundary"]["xmin"]}
        result = self.solve(changed(poiseuille(), closed))
        self.assertAlmostEqual(result["error.velocity"], 0.5, delta=1e-7)
        self.assertAlmostEqual(result["error.pressure"], 0.5, delta=1e-7)


class Lines(ProgramTest):
    def test_a_line_samples_the_exact_flow_across_ranks(self):
        line = {"from": [0, 0], "to": [2, 1], "points": 23}
        result = self.solve(changed(poiseuille(), {"line.slant": line, "discretization": TAYLOR_HOOD}), ranks=3)
        rows = read_table(result.folder / "slant.csv")
        self.assertEqual(len(rows), 23)
        for i, row in enumerate(rows):
            x, y = i / 11, i / 22
            np.testing.assert_allclose(list(row.values()), [x, y, 0, 4 * y * (1 - y), 0, 0, 8 - 4 * x], atol=1e-6)

    def test_points_in_a_hole_keep_their_rows_without_values(self):
        line = {"from": [-2, 0], "to": [2, 0], "points": 9}
        rows = read_table(self.solve(changed(solid_rotation(), {"line.across": line}), ranks=2).folder / "across.csv")
        self.assertEqual([row["x"] for row in rows if math.isnan(row["uy"])], [-0.5, 0, 0.5])
        for row in rows[:3] + rows[6:]:
            self.assertAlmostEqual(row["uy"], row["x"], delta=1e-3)

    def test_a_line_or_seed_outside_the_fluid_is_refused(self):
        self.assert_refused(changed(poiseuille(), {"line.far": {"from": [5, 5], "to": [6, 6]}}), "far", "outside")
        seeds = {"seeds": [[1, 0.5], [7, 8]], "time": 1}
        self.assert_refused(changed(poiseuille(), {"streamlines.far": seeds}), "far", "(7, 8)", "outside")


class Streamlines(ProgramTest):
    def trace(self, case, seeds, time, ranks):
        self.folder = self.solve({**case, "streamlines": {"paths": {"seeds": seeds, "time": time}}}, ranks=ranks).folder
        lines = read_streamlines(self.folder / "paths.csv")
        self.assertEqual(len(lines), len(seeds))
        return lines

    def test_circles_close_across_ranks(self):
        seeds = [[1.2, 0], [0, -1.9]]
        for seed, line in zip(seeds, self.trace(solid_rotation(), seeds, "2 * pi", ranks=3)):
            self.assertAlmostEqual(line[-1]["time"], 2 * math.pi, delta=1e-9)
            for row in line:
                turned = complex(*seed) * np.exp(1j * row["time"])
                self.assertLess(abs(complex(row["x"], row["y"]) - turned), 2e-3)

    def test_a_helix_ends_where_it_leaves_the_domain(self):
        case = stokes_in_a_cube(["-y", "x", 0.25])
        (serial,), (parallel,) = (self.trace(case, [[0.7, 0, -1]], 100, ranks) for ranks in (1, 3))
        for line in (serial, parallel):
            self.assertAlmostEqual(line[-1]["time"], 8, delta=1e-5)
            for row in line:
                t = row["time"]
                self.assertLess(math.dist(position(row), (0.7 * math.cos(t), 0.7 * math.sin(t), t / 4 - 1)), 1e-4)
        self.assertLess(math.dist(position(serial[-1]), position(parallel[-1])), 1e-5)

    def test_seeds_on_the_inlet_a_wall_and_the_outlet(self):
        seeds = [[0, 0.5], [0, 0.1], [1, 0], [2, 0.5]]
        lines = self.trace(poiseuille(), seeds, 3, ranks=2)
        ends = [[line[-1][column] for column in ("time", "x", "y")] for line in lines]
        np.testing.assert_allclose(ends, [[2, 2, 0.5], [3, 1.08, 0.1], [3, 1, 0], [0, 2, 0.5]], atol=1e-5)

        piece = ElementTree.parse(self.folder / "paths.vtp").find("PolyData/Piece")
        points = np.array(piece.find("Points/DataArray").text.split(), float).reshape(-1, 3)
        offsets = [int(word) for word in piece.find("Lines/DataArray[@Name='offsets']").text.split()]
        np.testing.assert_array_equal(points, [position(row) for line in lines for row in line])
        self.assertEqual(offsets, np.cumsum([len(line) for line in lines]).tolist())


class Forces(ProgramTest):
    def assert_vector(self, result, stem, wanted, tolerance=1e-6):
        np.testing.assert_allclose([result[f"{stem}_{axis}"] for axis in "xyz"], wanted, atol=tolerance, err_msg=stem)

    def test_a_channel_wall_feels_friction_along_and_pressure_across(self):
        force = {"boundary": "ymin", "center": [1, 0], "reference_velocity": 2, "reference_area": 0.5}
        result = self.solve(changed(poiseuille(), {"force.floor": force}), ranks=3)
        self.assert_vector(result, "floor.viscous_force", [4, 0, 0])
        self.assert_vector(result, "floor.pressure_force", [0, -8, 0])
        self.assert_vector(result, "floor.force", [4, -8, 0])
        self.assert_vector(result, "floor.coefficient", [2, -4, 0])
        self.assert_vector(result, "floor.torque", [0, 0, 8 / 3])

    def test_both_parts_on_a_sheared_plate_in_3d(self):
        result = self.solve({
            "mesh": box([0, 0, 0], [2, 1, 1], [3, 3, 3]), "solver": TIGHT, "force": {"zmin": {}},
            "fluid": {"density": 2, "viscosity": 0.5, "gravity": [0, 0, -5]},
            "boundary": {**periodic("xy"), "zmin": {"type": "wall"}, "zmax": {"type": "traction", "value": [1, 2, -3]}},
        }, ranks=2)
        self.assert_vector(result, "zmin.viscous_force", [2, 4, 0])
        self.assert_vector(result, "zmin.pressure_force", [0, 0, -26])

    def test_buoyancy_is_all_pressure(self):
        still = {"boundary": of_type("wall", "inner", "outer"), "fluid.gravity": [0, -2], "force.inner": {}}
        result = self.solve(changed(solid_rotation(), still))
        self.assert_vector(result, "inner.pressure_force", [0, 6 * math.pi, 0], 1e-3)
        self.assert_vector(result, "inner.viscous_force", [0, 0, 0], 1e-3)


class Noise(ProgramTest):
    def start(self, seed, ranks=1):
        return read_state(self.solve({
            "mesh": box([0, 0, 0], [1, 1, 1], [8, 8, 8]), "fluid": {"viscosity": 0.1},
            "time": {"step": 0.01, "end": 0.01}, "initial": {"velocity": [1, 0, 0], "noise": 0.1, "seed": seed},
            "boundary": {**periodic("xy"), "zmin": {"type": "wall"}, "zmax": {"type": "slip"}},
        }, ranks=ranks), 0)

    def test_it_is_uniform_within_its_amplitude_and_spares_the_boundary_values(self):
        state = self.start(seed=1)
        height, velocity = state["points"][:, 2], state["velocity"]
        noise = velocity[(height > 0) & (height < 1)] - [1, 0, 0]
        self.assertTrue(0.099 < np.abs(noise).max() <= 0.1)
        np.testing.assert_allclose(noise.mean(axis=0), 0, atol=0.01)
        np.testing.assert_allclose(np.cov(noise.T) / (0.1**2 / 3), np.eye(3), atol=0.2)
        np.testing.assert_array_equal(velocity[height == 0], 0)
        np.testing.assert_allclose(velocity[height == 1, 2], 0, atol=1e-14)

    def test_it_depends_on_the_seed_and_not_on_the_rank_count(self):
        serial = self.start(seed=1)["velocity"]
        np.testing.assert_allclose(self.start(seed=1, ranks=3)["velocity"], serial, atol=1e-14)
        self.assertGreater(np.std(self.start(seed=2)["velocity"] - serial), 0.05)


if __name__ == "__main__":
    unittest.main()
