"""Input that would give a wrong result, or none, is never taken in silence."""
import signal

from batch import CHANNEL, ENDLESS, HALF, BatchTest, contents
from support import changed

STEADY = changed(CHANNEL, {"time": None, "boundary.xmin.value": ["4 * y * (1 - y)", 0]})


class Input(BatchTest):
    def test_an_own_option_with_one_dash_is_refused(self):
        folder = self.solve(HALF).folder
        before = contents(folder)
        self.assertIn("--restart", self.solve(CHANNEL, "-restart", folder=folder, status=2).stderr)
        self.assertEqual(contents(folder), before)

    def test_keys_with_no_effect_are_named(self):
        for key, value in (("mesh.parameters", {"h": 0.1}), ("output.average_from", 5)):
            self.assertIn(key, self.solve(changed(HALF, {key: value})).stderr)
        self.assert_refused(changed(HALF, {"time.period_tolerance": 0.01}), "time.period")

    def test_a_run_warns_of_mixed_units_and_of_no_drive(self):
        water = changed(HALF, {"fluid": {"density": 1000, "viscosity": 1e-6}})
        self.assertIn("kinematic", self.solve(water).stderr)
        self.assertIn("nothing drives", self.solve(changed(STEADY, {"boundary.xmin.value": 0})).stderr)
        driven = {"boundary.xmin": {"type": "pressure", "pressure": 1}, "discretization.elements": "P2-P2"}
        self.assertEqual(self.solve(changed(STEADY, driven)).stderr, "")

    def test_other_solvers_words_lead_to_the_same_physics(self):
        for theirs, ours in (("noSlip", "wall"), ("no-slip", "wall"), ("symmetryPlane", "slip"), ("slipp", "slip")):
            self.assert_refused(changed(HALF, {"boundary.ymin.type": theirs}), f"Did you mean '{ours}'?")
        self.assert_refused(changed(HALF, {"fluid": {"kinematic_viscosity": 1e-6}}), "the density times this")

    def test_a_misspelt_lag_changes_nothing(self):
        counts = [self.solve(CHANNEL, option, "1").summary["newton_iterations"]
                  for option in ("-unknown", "-snes_lag_jacobain", "-snes_lag_jacobian")]
        self.assertEqual(counts[0], counts[1])
        self.assertLess(counts[2], counts[0])

    def test_a_short_pulse_into_a_closed_domain_ends_the_run(self):
        case = changed(CHANNEL, {"time": {"step": 0.02, "end": 1}, "boundary.xmax": {"type": "wall"},
                                 "boundary.xmin": {"type": "flow-rate", "value": "t > 0.83 && t < 0.89 ? 1 : 0"}})
        run = self.solve(case, status=3)
        self.assertIn("no way out", run.stderr)
        self.assertAlmostEqual(run["time"], 0.82)

    def test_a_fluid_at_rest_waits_for_its_inflow(self):
        rest = changed(CHANNEL, {"time.steady_tolerance": 1e-3, "boundary.xmin": {"type": "flow-rate", "value": 0}})
        self.assertEqual(self.solve(rest).summary["reason"], "steady state")
        pushed = self.solve(changed(rest, {"boundary.xmin.value": "t > 0.5 ? 1 : 0"}))
        self.assertAlmostEqual(pushed["xmin.flux"], -1)

    def test_an_error_on_one_rank_ends_them_all(self):
        case = changed(STEADY, {"solver.preconditioner": "direct"})
        run = self.solve(case, "-snes_view", f":{self.scratch()}/absent/view.txt", ranks=2, status=1)
        self.assertIn("view.txt", run.stderr)


class Restart(BatchTest):
    def test_new_rows_in_a_table_are_a_change(self):
        table = self.scratch() / "rate.csv"
        case = changed(STEADY, {"boundary.xmin": {"type": "flow-rate", "file": table}})
        folder = self.scratch()
        for rate in (1, 2):
            table.write_text(f"0,{rate}\n1,{rate}\n")
            self.assertAlmostEqual(self.solve(case, "--restart", folder=folder)["xmin.flux"], -rate)
        self.assertIn("nothing to do", self.solve(case, "--restart", folder=folder).stdout)

    def test_a_new_period_takes_no_step_backwards(self):
        case = changed(CHANNEL, {"time": {"step": 0.01, "tolerance": 1e-2, "end": 1.02}})
        folder = self.solve(case).folder
        rows = self.solve(changed(case, {"time.end": 2, "time.period": 0.5}), "--restart", folder=folder).history
        self.assertGreater(min(row["dt"] for row in rows), 0)
        self.assertIn(1.5, [round(row["time"], 9) for row in rows])

    def test_an_end_before_the_checkpoint_draws_a_warning(self):
        self.assertIn("time.end", self.solve(HALF, "--restart", folder=self.solve(CHANNEL).folder).stderr)

    def test_a_start_from_a_steady_flow_outlasts_a_kill(self):
        unbroken = self.solve(HALF, "--restart", folder=self.solve(STEADY).folder)
        folder = self.solve(STEADY).folder
        process = self.start(changed(ENDLESS, {"checkpoint": None}), folder, "--restart")
        self.wait_for_step(process, folder, 3)
        process.kill()
        self.wait_for_end(process, folder, -signal.SIGKILL)
        self.assert_same_flow(unbroken, self.solve(HALF, "--restart", folder=folder))

    def test_a_report_does_not_outlive_its_results(self):
        for options in ([], ["--overwrite"], ["--restart"]):
            folder = self.solve(HALF).folder
            (folder / "report.html").write_text("of the first run")
            self.solve(CHANNEL, *options, folder=folder)
            self.assertFalse((folder / "report.html").exists())
            self.assertEqual((folder / "previous-1/report.html").exists(), not options)


class Torque(BatchTest):
    def test_a_periodic_floor_under_still_water_has_none_about_its_middle(self):
        for elements in ("P1-P1", "P2-P2"):
            run = self.solve(changed(STEADY, {
                "fluid.gravity": [0, -10], "discretization.elements": elements, "force.floor.center": [1, 0],
                "boundary.xmin": {"type": "periodic", "partner": "xmax"}, "boundary.xmax": None}), ranks=2)
            self.assertAlmostEqual(run["floor.force_y"], -10, delta=1e-6)
            self.assertAlmostEqual(run["floor.torque_z"], 0, delta=1e-6)
