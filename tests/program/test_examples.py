"""Every case in config/, at a coarse size and for a few steps."""
import math
import unittest

from support import ROOT, ProgramTest

COARSE = {
    "bluff_body": {"constants.h": 0.2, "time.step": 0.1, "time.end": 0.3},
    "branching_vessel": {"mesh.parameters.h": 0.2, "time.step": 0.005, "time.end": 0.015},
    "cylinder2d": {"mesh.parameters.h": 0.1},
    "cylinder3d": {"mesh.parameters.h": 0.1},
    "cylinder3d_unsteady": {"mesh.parameters.h": 0.2, "time.step": 0.01, "time.end": 0.03},
    "jet": {"constants.n": 12, "time.step": 0.1, "time.end": 0.4},
    "kovasznay": {},
    "step_down": {"constants.h": 0.2, "time.step": 0.1, "time.end": 0.3},
    "taylor_green": {},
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

    def test_bluff_body(self):
        result = self.run_coarse("bluff_body", ranks=2)
        self.assert_mass_balances(result)
        self.assertAlmostEqual(result["inlet.flux"], -4 / 9, delta=0.05)
        self.assertGreater(result["body.force_x"], 0)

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
        # The pressure gradient is a fiftieth of the viscous term, so it is rough, but it must not grow.
        self.assertLess(result["error.pressure"], 1.5)

    def test_kovasznay(self):
        self.assertLess(self.run_coarse("kovasznay")["error.velocity"], 0.01)

    def test_cylinder2d(self):
        self.assertAlmostEqual(self.run_coarse("cylinder2d")["cylinder.coefficient_x"], 5.579535, delta=0.1)

    def test_cylinder3d(self):
        self.assertAlmostEqual(self.run_coarse("cylinder3d")["cylinder.coefficient_x"], 6.185333, delta=0.2)

    def test_cylinder3d_unsteady(self):
        result = self.run_coarse("cylinder3d_unsteady")
        self.assert_mass_balances(result)
        self.assertGreater(result["cylinder.force_x"], 0)

    def test_branching_vessel(self):
        result = self.run_coarse("branching_vessel")
        self.assert_mass_balances(result)
        self.assertAlmostEqual(result["inlet.flux"], -2 - 10 * math.sin(math.pi * 0.015 / 0.3)**2, delta=1e-9)


if __name__ == "__main__":
    unittest.main()
