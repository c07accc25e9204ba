"""A program steps a case through the public library."""
import json
from pathlib import Path

import h5py
import numpy as np
from batch import HALF
from support import PROGRAM, ROOT, ProgramTest, changed


def inflow(speed):
    return changed(HALF, {"constants.U": 1, "boundary.xmin.value": [f"{speed} * 4 * y * (1 - y)", 0]})


class Stepping(ProgramTest):
    def launch(self, name, *words, ranks):
        return self.execute(["mpirun", "-n", str(ranks), Path(PROGRAM).with_name(name), *words]).stdout

    def test_a_changed_constant_acts_as_data_that_change_in_time(self):
        run = self.solve(inflow("(t < 0.17 ? 1 : 2)"))
        with h5py.File(run.checkpoints[-1]) as stored:
            points, pressure = stored["points"][:].ravel(), stored["pressure"][:].ravel()
        for ranks in (1, 3):
            checkpoint = self.scratch() / "fourth.h5"
            found = json.loads(self.launch("stepping_user", self.write_case(inflow("U")), checkpoint, ranks=ranks))
            np.testing.assert_allclose(found["forces"], [row["floor.force_x"] for row in run.history], rtol=1e-6)
            np.testing.assert_allclose(found["points"], points)
            np.testing.assert_allclose(found["pressure"], pressure, atol=1e-6)
            self.assertEqual(found["refusals"], [2, 2, 2])
            resumed = self.solve(inflow("U"), "--set", "constants.U=2", "--restart", checkpoint)
            self.assertAlmostEqual(resumed["floor.force_x"], run["floor.force_x"], delta=1e-7)

    def test_the_controller_finds_poiseuilles_pressure(self):
        last = self.launch("hold_flow_rate", ROOT / "examples/library/pump.toml", "1e-5", ranks=2).splitlines()[-1]
        _, pressure, rate = map(float, last.split())
        self.assertAlmostEqual(rate, 1e-5, delta=1e-9)
        self.assertAlmostEqual(pressure, 12 * 1e-3 * 0.1 * 1e-5 / 0.002**3, delta=1e-3)
