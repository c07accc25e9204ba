"""Every case in config/, at a coarse size and for a few steps."""
import math
import re
import unittest

from support import ROOT, ProgramTest, read_table

COARSE = {
    "backward_step": {"constants.n": 6, "constants.Re": 100},
    "bend": {},
    "bluff_body": {"constants.h": 0.2, "time.step": 0.1, "time.end": 0.3},
    "branching_vessel": {"mesh.parameters.h": 0.2, "time.step": 0.005, "time.end": 0.015},
    "cavity2d": {"mesh.parameters.n": 16},
    "cavity3d": {"mesh.parameters.n": 6, "mesh.parameters.layers": 2, "constants.Re": 100},
    "channel_les": {"mesh.parameters.rows": 8, "time.end": 0.02, "output.average_from": 0.01},
    "cylinder2d": {"mesh.parameters.h": 0.1},
    "cylinder2d_periodic": {"mesh.parameters.h": 0.1, "time.end": 0.05},
    "cylinder2d_unsteady": {"mesh.parameters.h": 0.1, "time.end": 0.05},
    "cylinder3d": {"mesh.parameters.h": 0.1},
    "cylinder3d_mirrored": {"mesh.parameters.n": 2, "mesh.parameters.layers": 2, "time.end": 0.1},
    "cylinder3d_unsteady": {"mesh.parameters.h": 0.2, "time.step": 0.01, "time.end": 0.03},
    "fda_nozzle": {"mesh.parameters.h": 1.5, "constants.Re": 50},
    "flat_plate": {"mesh.parameters.n": 1},
    "heat_sink": {"mesh.parameters.h": 2},
    "heated_cavity": {"mesh.parameters.n": 12, "constants.Ra": 1e5},
    "heated_cube": {"mesh.parameters.n": 6, "constants.Ra": 1e4},
    "heated_pipe": {"mesh.parameters.h": 0.2},
    "jet": {"constants.n": 12, "time.step": 0.1, "time.end": 0.4},
    "kovasznay": {},
    "naca0012": {"mesh.parameters.n": 2},
    "sphere": {"mesh.parameters.h": 0.15, "constants.Re": 20},
    "square_bar": {"adapt.tolerance": 3e-3},
    "step_down": {"constants.h": 0.2, "time.step": 0.1, "time.end": 0.3},
    "stirred_tank": {"mesh.parameters.h": 0.035},
    "taylor_green": {},
    "taylor_green3d": {"constants.n": 6, "time.step": 0.1, "time.end": 0.3},
    "turbulent_pipe": {"mesh.parameters.n": 4},
    "turbulent_step": {"mesh.parameters.n": 1},
}
EXAMPLES = sorted(path.stem for path in (ROOT / "config").glob("*.toml"))


class Examples(ProgramTest):
    def run_coarse(self, name, ranks=1):
        options = [word for key, value in COARSE[name].items() for word in ("--set", f"{key}={value}")]
        result = self.solve(ROOT / "config" / f"{name}.toml", *options, ranks=ranks)
        self.assertEqual(result.summary["status"], "finished")
        self.assertTrue(all(math.isfinite(value) for row in result.history for value in row.values()))
        self.assertGreater(result["kinetic_energy"], 0)
        return result

    def assert_mass_balances(self, result):
        fluxes = [value for column, value in result.summary["results"].items() if column.endswith(".flux")]
        self.assertLess(abs(sum(fluxes)), 2e-3 * max(map(abs, fluxes)))

    def test_every_example_has_coarse_settings_and_a_test(self):
        self.assertEqual(EXAMPLES, sorted(COARSE))
        self.assertEqual([name for name in EXAMPLES if not hasattr(self, f"test_{name}")], [])

    def test_every_example_has_a_page_with_a_picture_in_the_gallery(self):
        gallery = (ROOT / "docs" / "gallery.md").read_text(encoding="utf-8")
        for name in EXAMPLES:
            page = ROOT / "docs" / re.search(rf"`{name}`.*\((examples/.*\.md)", gallery)[1]
            pictures = re.findall(rf"\(({name.replace('_', '-')}\b.*\.png)\)", page.read_text(encoding="utf-8"))
            self.assertEqual({(page.parent / picture).is_file() for picture in pictures}, {True}, name)

    def test_the_case_in_the_readme(self):
        case = ROOT / "examples" / "channel.toml"
        self.assertIn(case.read_text(encoding="utf-8"), (ROOT / "README.md").read_text(encoding="utf-8"))
        result = self.solve(case, ranks=2)
        self.assertEqual(result.stderr, "")
        self.assertAlmostEqual(result["xmin.pressure"] - result["xmax.pressure"], 0.12, delta=1e-5)

    def test_heat_sink(self):
        result = self.run_coarse("heat_sink", ranks=2)
        power = 3000 * 0.03 * 0.0024
        self.assertAlmostEqual(result["chip.heat_flow"] / power, -1, places=9)
        warming = power / (1.177 * 1005 * 0.4 * 0.0135 * 0.0024)
        self.assertAlmostEqual((result["outlet.bulk_temperature"] - 300) / warming, 1, delta=2e-3)

    def test_heated_cavity(self):
        self.assertAlmostEqual(self.run_coarse("heated_cavity")["cold.heat_flow"] * 0.71e5**0.5, 4.52164, delta=0.02)

    def test_heated_cube(self):
        self.assertAlmostEqual(self.run_coarse("heated_cube")["cold.heat_flow"] * 0.71e4**0.5, 2.0542, delta=0.02)

    def test_heated_pipe(self):
        result = self.run_coarse("heated_pipe")
        self.assertAlmostEqual(1 / (result["rim.temperature"] - result["early.bulk_temperature"]), 48 / 11, delta=0.05)

    def test_stirred_tank(self):
        result = self.run_coarse("stirred_tank", ranks=2)
        self.assertLess(result["paddle.torque_z"], 0)
        self.assertAlmostEqual(result["tank.torque_z"] / result["paddle.torque_z"], -1, delta=0.05)

    def test_a_sharp_front_of_dye_is_stirred_in_long_steps(self):
        result = self.solve(ROOT / "config" / "stirred_tank.toml", "--set", "discretization.elements=P1-P1",
                            "--set", "mesh.parameters.h=0.012", "--set", "time={step = 0.02, end = 0.1}",
                            "--set", 'scalar.dye={diffusivity = 1e-9, initial = "x > 0 ? 1 : 0"}')
        self.assertGreater(min(row["dye.min"] for row in result.history), -0.03)
        self.assertLess(max(row["dye.max"] for row in result.history), 1.03)
        self.assertAlmostEqual(result["dye.mean"], result.history[0]["dye.mean"], delta=1e-4)

    def test_short_steps_make_no_spikes_in_a_smooth_dye(self):
        result = self.solve(ROOT / "config" / "stirred_tank.toml", "--set", "discretization.elements=P1-P1",
                            "--set", "mesh.parameters.h=0.012", "--set", "time={step = 0.02, end = 0.08}", "--set",
                            'scalar.dye={diffusivity = 1e-9, initial = "10 * x", source = "1e-9 * x"}')  # no limiter
        self.assertGreater(result["dye.min"], -1.1)
        self.assertLess(result["dye.max"], 1.1)

    def test_bluff_body(self):
        result = self.run_coarse("bluff_body", ranks=2)
        self.assert_mass_balances(result)
        self.assertAlmostEqual(result["inlet.flux"], -4 / 9, delta=0.05)
        self.assertGreater(result["body.force_x"], 0)

    def test_square_bar(self):
        """The force is μ U times a function of U / μ, so by Euler's theorem its derivatives add up to twice it."""
        result = self.run_coarse("square_bar", ranks=2)
        self.assertAlmostEqual(result["bar.coefficient_x"], 6.9407, delta=3e-3 * 6.9407)
        slopes = result.summary["sensitivities"]["bar.force_x"]
        self.assertAlmostEqual((1e-3 * slopes["mu"] + 0.2 * slopes["U"]) / result["bar.force_x"], 2, places=5)

    def test_step_down(self):
        result = self.run_coarse("step_down")
        self.assert_mass_balances(result)
        self.assertAlmostEqual(result["inlet.flux"], -2 / 9, delta=0.05)

    def test_jet(self):
        result = self.run_coarse("jet", ranks=2)
        energies = [row["kinetic_energy"] for row in result.history]
        self.assertEqual(energies, sorted(energies, reverse=True))
        self.assertAlmostEqual(result["xmin.flux"], -math.pi * 0.1**2, delta=0.005)
        self.assertGreater(abs(result["axis.uy"]), 1e-6)

    def test_taylor_green(self):
        result = self.run_coarse("taylor_green")
        self.assertLess(result["error.velocity"], 0.02)
        # The pressure gradient is a fiftieth of the viscous term, so only second order in space and time resolves it.
        finer = self.solve(ROOT / "config" / "taylor_green.toml", "--set", "constants.n=60",
                           "--set", "time.step=1.25e-4")
        self.assertLess(finer["error.pressure"], result["error.pressure"] / 2)
        quadratic = self.solve(ROOT / "config" / "taylor_green.toml", "--set", "time.scheme=bdf2",
                               "--set", "discretization.elements=P2-P1", "--set", "discretization.stabilization=none")
        self.assertLess(quadratic["error.pressure"], 0.04)

    def test_kovasznay(self):
        self.assertLess(self.run_coarse("kovasznay")["error.velocity"], 0.01)

    def test_cylinder2d(self):
        self.assertAlmostEqual(self.run_coarse("cylinder2d")["cylinder.coefficient_x"], 5.579535, delta=0.1)

    def test_cylinder2d_periodic(self):
        result = self.run_coarse("cylinder2d_periodic")
        self.assert_mass_balances(result)
        self.assertAlmostEqual(result["inlet.flux"], -0.41, delta=1e-9)

    def test_cylinder2d_unsteady(self):
        result = self.run_coarse("cylinder2d_unsteady")
        self.assert_mass_balances(result)
        self.assertAlmostEqual(result["inlet.flux"], -0.41 * math.sin(math.pi * 0.05 / 8), delta=1e-9)

    def test_cylinder3d(self):
        self.assertAlmostEqual(self.run_coarse("cylinder3d")["cylinder.coefficient_x"], 6.185333, delta=0.2)

    def test_cylinder3d_mirrored(self):
        result = self.run_coarse("cylinder3d_mirrored")
        self.assert_mass_balances(result)
        self.assertLess(abs(result["cylinder.force_y"]), 1e-3 * result["cylinder.force_x"])

    def test_cylinder3d_unsteady(self):
        result = self.run_coarse("cylinder3d_unsteady")
        self.assert_mass_balances(result)
        self.assertGreater(result["cylinder.force_x"], 0)

    def test_branching_vessel(self):
        result = self.run_coarse("branching_vessel")
        self.assert_mass_balances(result)
        self.assertAlmostEqual(result["inlet.flux"], -2 - 10 * math.sin(math.pi * 0.015 / 0.3)**2, delta=1e-9)

    def test_cavity2d(self):
        line = read_table(self.run_coarse("cavity2d").folder / "vertical.csv")
        self.assertAlmostEqual(min(row["ux"] for row in line), -0.3885698, delta=0.02)

    def test_cavity3d(self):
        line = read_table(self.run_coarse("cavity3d").folder / "vertical.csv")
        self.assertAlmostEqual(line[-1]["ux"], 1)
        self.assertLess(min(row["ux"] for row in line), -0.1)
        self.assertLess(max(abs(row["uz"]) for row in line), 1e-9)

    def test_backward_step(self):
        result = self.run_coarse("backward_step")
        self.assertAlmostEqual(result["xmax.flux"], 0.5, delta=1e-4)
        self.assertLess(min(row["ux"] for row in read_table(result.folder / "floor.csv")), 0)

    def test_sphere(self):
        self.assertAlmostEqual(self.run_coarse("sphere")["sphere.coefficient_x"], 2.707, delta=0.1)

    def test_fda_nozzle(self):
        result = self.run_coarse("fda_nozzle")
        self.assert_mass_balances(result)
        quarter_of_the_flow = 50 * 0.0035 / 1056 * math.pi * 0.004 / 16
        self.assertAlmostEqual(result["outlet.flux"] / quarter_of_the_flow, 1, delta=0.01)

    def test_taylor_green3d(self):
        result = self.run_coarse("taylor_green3d")
        self.assertAlmostEqual(result["kinetic_energy"], 1 / 8, delta=1e-3)
        self.assertAlmostEqual(result["enstrophy"], 3 / 8, delta=0.01)

    def test_bend(self):
        result = self.run_coarse("bend", ranks=2)
        self.assertAlmostEqual(result["inlet.pressure"] / (189 + 0.125 * 500), 1, delta=0.1)
        self.assertEqual(result.summary["warnings"], [])

    def test_flat_plate(self):
        self.assertAlmostEqual(0.2 * self.run_coarse("flat_plate")["sublayer.ux"] / 0.002729, 1, delta=0.01)

    def test_naca0012(self):
        result = self.run_coarse("naca0012")
        self.assertAlmostEqual(result["airfoil.lift"] / 1.091, 1, delta=0.03)
        self.assertAlmostEqual(result["airfoil.drag"] / 0.01227, 1, delta=0.1)

    def test_turbulent_step(self):
        floor = read_table(self.run_coarse("turbulent_step").folder / "floor.csv")
        self.assertAlmostEqual(max(row["x"] for row in floor if row["ux"] < 0), 6.07, delta=0.5)

    def test_turbulent_pipe(self):
        self.assertAlmostEqual(4 * self.run_coarse("turbulent_pipe")["inlet.pressure_drop"] / 0.02089, 1, delta=0.05)

    def test_channel_les(self):
        profile = read_table(self.run_coarse("channel_les").folder / "profile.csv")
        self.assertAlmostEqual(profile[0]["ux"], 0)
        self.assertAlmostEqual(profile[-1]["ux"], 19, delta=1)
        self.assertGreater(profile[-1]["vv"], 1)


if __name__ == "__main__":
    unittest.main()
