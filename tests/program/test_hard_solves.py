"""Cases that defeat plain Newton or plain ILU converge with no options given."""
import unittest

from support import ProgramTest, changed

WALL = {"type": "wall"}
CAVITY = {
    "mesh": {"box": {"lower": [0, 0], "upper": [1, 1], "cells": [32, 32]}},
    "fluid": {"viscosity": 1e-3},
    "discretization": {"elements": "P2-P2"},
    "boundary": {"ymax": {"type": "velocity", "value": [1, 0]}, "xmin": WALL, "xmax": WALL, "ymin": WALL},
    "probe": {"low": {"point": [0.5, 0.1717]}},
}
DUCT = {
    "mesh": {"box": {"lower": [0, 0, 0], "upper": [2, 1, 1], "cells": [8, 400, 4]}},
    "fluid": {"viscosity": 0.01},
    "boundary": {
        "xmin": {"type": "velocity", "value": ["16 * y * (1 - y) * z * (1 - z)", 0, 0]},
        "xmax": {"type": "outflow"},
        **{side: WALL for side in ("ymin", "ymax", "zmin", "zmax")},
    },
}


def iterations_per_solve(result):
    return result.summary["linear_iterations"] / result.summary["newton_iterations"]


class FromRest(ProgramTest):
    def test_the_cavity_at_re_1000_has_botella_and_peyrets_extremum(self):
        for preconditioner in ("multigrid", "schur"):
            result = self.solve(changed(CAVITY, {"solver.preconditioner": preconditioner}))
            self.assertIn("times the viscosity", result.stdout)
            self.assertAlmostEqual(result["low.ux"], -0.3885698, delta=0.004)

    def test_the_step_at_re_800_reattaches_where_gartling_found(self):
        step = changed(CAVITY, {
            "mesh.box": {"lower": [0, -0.5], "upper": [30, 0.5], "cells": [240, 12]},
            "fluid.viscosity": "1 / 800",
            "boundary": {"xmin": {"type": "velocity", "value": ["y > 0 ? 24 * y * (0.5 - y) : 0", 0]},
                         "xmax": {"type": "outflow"}, "ymin": WALL, "ymax": WALL},
            "probe": {"before": {"point": [5.6, -0.495]}, "after": {"point": [6.6, -0.495]}},
        })
        result = self.solve(step)
        self.assertLess(result["before.ux"], 0)
        self.assertGreater(result["after.ux"], 0)

    def test_a_flow_with_no_steady_state_says_so(self):
        # Nothing resists the body force in a box that is periodic all round.
        endless = changed(CAVITY, {
            "mesh.box.cells": [4, 4], "fluid.gravity": [1, 0], "fluid.viscosity": 0.1,
            "boundary": {f"{axis}min": {"type": "periodic", "partner": f"{axis}max"} for axis in "xy"},
        })
        self.assertIn("no steady state", self.solve(endless, status=3).stderr)


class StretchedCells(ProgramTest):
    def test_a_hundredfold_stretch_takes_few_iterations(self):
        for time in (None, {"step": 0.05, "end": 0.1}):
            result = self.solve(changed(DUCT, {"time": time}), ranks=2)
            self.assertLess(iterations_per_solve(result), 50)
            self.assertAlmostEqual(result["xmin.flux"], -result["xmax.flux"], delta=1e-6)


class CoarseLinearElements(ProgramTest):
    def test_the_subscale_carries_little_of_the_flow(self):
        plates = changed(DUCT, {
            "mesh.box.cells": [12, 6, 6], "fluid.viscosity": 1,
            "boundary.zmin": {"type": "slip"}, "boundary.zmax": {"type": "slip"},
            "boundary.xmin.value": ["4 * y * (1 - y)", 0, 0], "probe.middle.point": [1, 0.5, 0.5],
        })
        self.assertAlmostEqual(self.solve(plates)["middle.ux"], 1, delta=0.01)


if __name__ == "__main__":
    unittest.main()
