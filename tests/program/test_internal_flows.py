"""Flow-rate inlets, circuit outlets, shear-thinning fluids, wall shear and averages, against exact solutions."""
import cmath
import json
import math
import shutil
import unittest
from pathlib import Path

import numpy as np

from support import ProgramTest, changed

WALL = {"type": "wall"}
OUTFLOW = {"type": "outflow"}
PIPE = {
    "mesh": {"file": Path(__file__).with_name("straight_pipe.geo")},
    "fluid": {"density": 1.06, "viscosity": 0.04},
    "discretization": {"elements": "P2-P2"},
    "boundary": {"inlet": {"type": "flow-rate", "value": "pi / 4"}, "outlet": OUTFLOW, "wall": WALL},
}
CHANNEL = {
    "mesh": {"box": {"lower": [0, 0], "upper": [2, 1], "cells": [6, 4]}},
    "fluid": {"density": 2, "viscosity": 0.5},
    "discretization": {"elements": "P2-P2"},
    "solver": {"tolerance": 1e-9},
    "boundary": {"xmin": {"type": "flow-rate", "value": 1}, "xmax": OUTFLOW, "ymin": WALL, "ymax": WALL},
}


class FlowRateInlets(ProgramTest):
    def test_an_oblique_pipe_gets_the_parabola_and_the_exact_rate(self):
        sine, cosine = math.sin(2.2), math.cos(2.2)
        speed = f"(2 - 8 * (({cosine} * x - {sine} * z)^2 + y^2))"
        case = changed(PIPE, {"mesh.parameters.tilt": 2.2,
                              "exact.velocity": [f"{sine} * {speed}", 0, f"{cosine} * {speed}"]})
        quadratic = self.solve(case, ranks=3)
        linear = self.solve(changed(case, {"discretization.elements": "P1-P1"}))
        self.assertLess(quadratic["error.velocity"], 0.01)
        for result in (quadratic, linear):
            self.assertAlmostEqual(result["inlet.flux"], -math.pi / 4, delta=1e-13)

    def test_a_square_inlet_gets_the_profile_of_a_square_duct(self):
        walls = {name: WALL for name in ("xmin", "xmax", "zmin", "zmax")}
        result = self.solve(changed(CHANNEL, {
            "mesh.box": {"lower": [0, 0, 0], "upper": [1, 0.5, 1], "cells": [6, 2, 6]},
            "boundary": {"ymax": {"type": "flow-rate", "value": 3}, "ymin": OUTFLOW, **walls},
            "probe.middle.point": [0.5, 0.5, 0.5]}), ranks=2)
        odd = range(1, 60, 2)
        peak = 1 / 8 - sum(4 * (-1) ** (n // 2) / (math.pi * n) ** 3 / math.cosh(n * math.pi / 2) for n in odd)
        mean = 1 / 12 - sum(16 * math.tanh(n * math.pi / 2) / (math.pi * n) ** 5 for n in odd)
        self.assertAlmostEqual(result["middle.uy"] / (-3 * peak / mean), 1, delta=3e-3)
        self.assertAlmostEqual(result["ymax.flux"], -3, delta=1e-13)

    def test_between_slip_walls_the_profile_is_flat_and_beside_one_half_a_parabola(self):
        slip = {"type": "slip"}
        for walls, profile in (({"boundary.ymin": slip, "boundary.ymax": slip}, 1),
                               ({"boundary.ymin": slip}, "1.5 * (1 - y^2)")):
            result = self.solve(changed(CHANNEL, {**walls, "exact.velocity": [profile, 0]}))
            self.assertLess(result["error.velocity"], 1e-7)

    def test_a_table_is_followed_and_repeated_also_backwards(self):
        table = self.scratch() / "inflow.csv"
        table.write_text("t;Q\n0;0\n0,2;1\n0,3;-0,5\n0,4;0\n")
        result = self.solve(changed(CHANNEL, {"boundary.xmin": {"type": "flow-rate", "file": table},
                                              "time": {"step": 0.1, "end": 0.7}}))
        np.testing.assert_allclose([-row["xmin.flux"] for row in result.history], [0.5, 1, -0.5, 0, 0.5, 1, -0.5],
                                   atol=1e-13)


class Circuits(ProgramTest):
    @staticmethod
    def circuit_error(result):
        """Against the exact answer of the circuit below to the flow 1 + sin(4t), from q = 20."""
        def forced(t):
            return 100 + (100 * cmath.exp(4j * t) / (1 + 4j * 0.5)).imag
        row = result.history[-1]
        t = row["time"]
        exact = 5 + 10 * (1 + math.sin(4 * t)) + forced(t) + (20 - forced(0)) * math.exp(-t / 0.5)
        return abs(row["xmax.pressure"] / exact - 1)

    def test_an_rcr_circuit_answers_with_each_schemes_order(self):
        slip = {"type": "slip"}
        case = changed(CHANNEL, {
            "mesh.box.cells": [2, 2], "boundary.ymin": slip, "boundary.ymax": slip, "initial.velocity": [1, 0],
            "boundary.xmin.value": "1 + sin(4 * t)",
            "boundary.xmax": {"type": "windkessel", "proximal": 10, "distal": 100, "capacitance": 0.005,
                              "distal_pressure": 5, "initial_pressure": 20}})
        for scheme, order in (("dg0", 1), ("bdf2", 2), ("cg1", 2), ("generalized-alpha", 2), ("dg1", 3)):
            with self.subTest(scheme):
                coarse, fine = (self.circuit_error(self.solve(changed(
                    case, {"time": {"scheme": scheme, "step": step, "end": 0.6}}))) for step in (0.02, 0.01))
                self.assertAlmostEqual(math.log2(coarse / fine), order, delta=0.3)
                self.assertLess(fine, 0.02**order * 3)

    def test_stiff_outlets_over_several_ranks_share_the_flow_in_as_few_newton_iterations(self):
        case = changed(CHANNEL, {"mesh.box.cells": [8, 12], "boundary.xmin": OUTFLOW,
                                 "boundary.ymax": {"type": "flow-rate", "value": 1}})
        stiff = changed(case, {"boundary.xmin": {"type": "windkessel", "proximal": 1e6},
                               "boundary.xmax": {"type": "windkessel", "proximal": 1e6, "distal": 2e6}})
        for time in (None, {"step": 0.1, "end": 0.3}):
            plain, result = (self.solve(changed(each, {"time": time}), ranks=3) for each in (case, stiff))
            self.assertAlmostEqual(result["xmin.flux"], 0.75, delta=1e-5)
            self.assertAlmostEqual(result["xmax.pressure"] / 7.5e5, 1, delta=1e-4)
            self.assertLessEqual(result.summary["newton_iterations"], 1.5 * plain.summary["newton_iterations"])
            self.assertLessEqual(result.summary["linear_iterations"], 3 * plain.summary["linear_iterations"])


class Womersley(ProgramTest):
    def test_a_pulsating_pressure_drives_the_exact_flow_and_wall_shear(self):
        # u = Re[(1 - J0(k r) / J0(k R)) exp(iωt) / (iωρ)], with k² = -iω/ν and J0 as its power series in r².
        omega, density, viscosity, end = 2 * math.pi, 1.06, 0.1, 0.5
        terms = [(1j * omega * density / viscosity / 4) ** n / math.factorial(n) ** 2 for n in range(12)]
        at_wall = sum(term * 0.25**n for n, term in enumerate(terms))
        series = [((n == 0) - term / at_wall) / (1j * omega * density) for n, term in enumerate(terms)]
        speed = " + ".join(f"({c.real} * cos({omega} * t) - ({c.imag}) * sin({omega} * t)) * (x^2 + y^2)^{n}"
                           for n, c in enumerate(series))
        result = self.solve(changed(PIPE, {
            "mesh.parameters.h": 0.2, "fluid.viscosity": viscosity, "time": {"step": 0.0125, "end": end},
            "boundary.inlet": {"type": "outflow", "pressure": f"cos({omega} * t)", "backflow": 0},
            "boundary.outlet.backflow": 0, "initial.velocity": [0, 0, speed],
            "output.fields": ["wall_shear_stress"]}), ranks=2)
        rate = sum(c * math.pi * 0.25 ** (n + 1) / (n + 1) for n, c in enumerate(series))
        for row in result.history:
            exact = (rate * cmath.exp(1j * omega * row["time"])).real
            self.assertAlmostEqual(row["outlet.flux"], exact, delta=0.01 * abs(rate))
        shear = -viscosity * sum(c * 2 * n * 0.5 ** (2 * n - 1) for n, c in enumerate(series))
        computed = result.last_fields["wall_shear_stress"][:, 2]
        self.assertAlmostEqual(computed[computed != 0].mean(), (shear * cmath.exp(1j * omega * end)).real,
                               delta=0.02 * abs(shear))


class ShearDependentViscosity(ProgramTest):
    def test_power_law_channels_converge_from_rest(self):
        for index in (0.3, 0.5, 1.5):
            with self.subTest(index):
                power = 1 + 1 / index
                profile = [f"1 - abs(2 * y - 1)^{power}", 0]
                result = self.solve(changed(CHANNEL, {
                    "mesh.box.cells": [8, 16], "fluid.viscosity": f"(shear_rate + 1e-6)^({index} - 1)",
                    "boundary.xmin": {"type": "velocity", "value": profile}, "solver": None,
                    "exact": {"velocity": profile, "pressure": f"2 * (2 * {power})^{index} * (2 - x)"}}))
                self.assertLess(result["error.velocity"], 5e-3)
                self.assertLess(result["error.pressure"], 2e-2)

    def test_a_power_law_fluid_settles_from_rest_in_time(self):
        case = changed(CHANNEL, {"mesh.box.cells": [4, 8], "fluid.viscosity": "(shear_rate + 1e-6)^-0.7",
                                 "solver": None, "boundary.xmin": {"type": "pressure", "pressure": 4}})
        time = {"time": {"step": 0.25, "end": 5}}
        self.assertAlmostEqual(self.solve(changed(case, time))["xmax.flux"], self.solve(case)["xmax.flux"], delta=1e-5)
        case["discretization"] = {"elements": "P2-P1", "stabilization": "none"}
        taylor_hood = self.solve(changed(case, time))
        # The wall's stress is 1, and so is its shear rate.
        self.assertAlmostEqual(taylor_hood["xmax.flux"] * 2 * (2 + 1 / 0.3), 1, delta=2e-3)

    def test_a_carreau_yasuda_fluid_carries_the_rate_of_the_integral_solution(self):
        rates = np.concatenate([[0], np.geomspace(1e-4, 1e3, 20000)])
        stresses = rates * (0.035 + (1.6 - 0.035) * (1 + (8.2 * rates) ** 0.64) ** ((0.2128 - 1) / 0.64))
        # The stress grows linearly from the middle, and the flux is 2 ∫ y (shear rate) dy over half the channel.
        y = (np.arange(2000) + 0.5) / 4000
        exact = np.mean(y * np.interp(2 * y, stresses, rates))
        result = self.solve(changed(CHANNEL, {
            "mesh.box.cells": [4, 16], "solver": None, "boundary.xmin": {"type": "pressure", "pressure": 4},
            "fluid.viscosity": "0.035 + (1.6 - 0.035) * (1 + (8.2 * shear_rate)^0.64)^((0.2128 - 1) / 0.64)"}), ranks=2)
        self.assertAlmostEqual(result["xmax.flux"] / exact, 1, delta=3e-3)


class WallShear(ProgramTest):
    def errors(self, elements, size, ranks):
        """The root mean square and the largest error on the wall of a pipe, over the exact shear."""
        fields = self.solve(changed(PIPE, {
            "discretization.elements": elements, "mesh.parameters.h": size,
            "output.fields": ["wall_shear_stress"]}), ranks=ranks).last_fields
        on_wall = np.hypot(*fields["points"][:, :2].T) > 0.5 - 1e-9
        self.assertFalse(fields["wall_shear_stress"][~on_wall].any())
        errors = np.linalg.norm(fields["wall_shear_stress"][on_wall] / 0.32 - [0, 0, 1], axis=1)
        return math.sqrt(np.mean(errors**2)), errors.max()

    def test_it_is_smooth_around_a_pipe_and_converges(self):
        for elements, sizes, typical, largest in (("P1-P1", (0.16, 0.08), 0.05, 0.15),
                                                  ("P2-P2", (0.3, 0.15), 0.01, 0.03)):
            with self.subTest(elements):
                coarse, fine = self.errors(elements, sizes[0], 1), self.errors(elements, sizes[1], 2)
                self.assertLess(fine[0], min(typical, 0.6 * coarse[0]))
                self.assertLess(fine[1], largest)

    def test_a_moving_wall_has_it_and_an_inlet_has_none(self):
        fields = self.solve(changed(CHANNEL, {
            "boundary.xmin": {"type": "velocity", "value": ["3 * y", 0]},
            "boundary.ymax": {"type": "velocity", "value": [3, 0]},
            "output.fields": ["wall_shear_stress"]})).last_fields
        y = fields["points"][:, 1]
        np.testing.assert_allclose(fields["wall_shear_stress"], np.outer(1.5 * (y == 0) - 1.5 * (y == 1), [1, 0, 0]),
                                   atol=1e-6)


class Averages(ProgramTest):
    """A parabola whose peak swings as 0.5 + sin(2πt), averaged over two periods from the middle of a step."""

    PEAK = "(0.5 + sin(2 * pi * t))"
    CASE = changed(CHANNEL, {
        "mesh.box.cells": [3, 2], "boundary.xmin.value": f"2 / 3 * {PEAK}", "boundary.xmax.backflow": 0,
        "fluid.gravity": ["2 * pi * cos(2 * pi * t) * 4 * y * (1 - y)", 0], "initial.velocity": ["2 * y * (1 - y)", 0],
        "time": {"step": 0.005, "end": 2.2525}, "output.average_from": 0.2525, "force.ymin": {}})
    NAMES = ("mean_velocity", "mean_pressure", "reynolds_stress", "mean_wall_shear_stress", "tawss", "osi")

    def assert_exact(self, result):
        fields = result.last_fields
        x, y, _ = fields["points"].T
        shape, wall = 4 * y * (1 - y), (y == 0) | (y == 1)
        mean_size = (math.sqrt(3) + math.pi / 6) / math.pi
        exact = (np.outer(0.5 * shape, [1, 0, 0]), 2 * (2 - x), np.outer(shape**2 / 2, np.eye(9)[0]),
                 np.outer(wall, [1, 0, 0]), 2 * mean_size * wall, (1 - 0.5 / mean_size) / 2 * wall)
        for name, values in zip(self.NAMES, exact):
            np.testing.assert_allclose(fields[name], values, atol=2e-3, err_msg=name)
        force = result.summary["statistics"]["ymin.force_x"]
        np.testing.assert_allclose([force["mean"], force["amplitude"], force["frequency"]], [2, 4, 1], rtol=2e-3)

    def test_they_are_exact_and_survive_restarts_before_and_within_the_window(self):
        whole = self.solve(self.CASE)
        self.assert_exact(whole)
        folder = self.scratch()
        for end, ranks in ((0.25, 1), (1, 2), (2.2525, 1)):
            resumed = self.solve(changed(self.CASE, {"time.end": end}), "--restart", folder=folder, ranks=ranks)
        for name in self.NAMES:
            np.testing.assert_allclose(resumed.last_fields[name], whole.last_fields[name], atol=1e-6, err_msg=name)

    def test_they_are_exact_with_uneven_steps(self):
        self.assert_exact(self.solve(changed(self.CASE, {"time.tolerance": 3e-6})))

    @unittest.skipUnless(shutil.which("pvpython"), "ParaView is not installed")
    def test_paraview_opens_them(self):
        result = self.solve(changed(self.CASE, {"time.step": 0.05}))
        script = self.scratch() / "view.py"
        script.write_text(
            "import json, sys\nfrom paraview import simple\n"
            "reader = simple.XDMFReader(FileNames=[sys.argv[1]])\nreader.UpdatePipeline(reader.TimestepValues[-1])\n"
            "print(json.dumps({data.GetName(): data.GetRange(0)[1] for data in reader.PointData}))\n")
        seen = json.loads(self.execute(["pvpython", script, result.folder / "solution.xdmf"]).stdout.splitlines()[-1])
        fields = result.last_fields
        for name in self.NAMES:
            first_component = fields[name].reshape(len(fields["points"]), -1)[:, 0]
            self.assertAlmostEqual(seen[name], first_component.max(), delta=1e-6, msg=name)


if __name__ == "__main__":
    unittest.main()
