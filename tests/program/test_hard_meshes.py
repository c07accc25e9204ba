"""Default settings hold on thin cells and stiff fluids, through stops, and while the data still change."""
import math
import subprocess

from grids import ORDERS, WALL, WATER, cavity, channel, drop, spaced, work, write_grid
from support import ENVIRONMENT, ProgramTest, Result, changed

PROBES = {"a": {"point": [1, 0.5]}, "b": {"point": [2, 0.5]}}


class HardTest(ProgramTest):
    def assert_near(self, value, right, share):
        self.assertAlmostEqual(value, right, delta=share * abs(right))


class ThinCells(HardTest):
    def test_a_thin_gap(self):
        for elements, cells, share, ranks in (("P1-P1", (40, 12), 0.03, 1), ("P2-P2", (40, 2), 1e-4, 1),
                                              ("P2-P2", (40, 3), 1e-4, 2), ("P2-P2", (200, 6), 1e-4, 1)):
            with self.subTest(elements=elements, cells=cells, ranks=ranks):
                run = self.solve(channel(0.2, 5e-5, cells, elements, 1e-8, **WATER), ranks=ranks)
                self.assert_near(drop(run), 12e-3 * 1e-8 * 0.2 / 5e-5**3, share)
                self.assertLess(work(run), 150)

    def test_a_thin_annulus(self):
        """Sommerfeld's long bearing, of radius 1."""
        gap, offset, sides = 1e-3, 0.5, 600

        def place(angle, share):
            radius = 1 + share * gap * (1 + offset * math.cos(angle))
            return radius * math.sin(angle), radius * math.cos(angle)

        mesh = write_grid(self.scratch() / "ring.msh", spaced(0, math.tau, sides), spaced(0, 1, 2),
                          lambda angle, share: "shaft" if share == 0 else "shell", place, closed=True)
        run = self.solve({"mesh": {"file": mesh}, "fluid": {"viscosity": 1}, "discretization": {"elements": "P2-P2"},
                          "boundary": {"shaft": {"type": "velocity", "value": ["-y", "x"]}, "shell": WALL},
                          "force": {"shaft": {}}})
        load = 12 * math.pi * offset / (gap**2 * (2 + offset**2) * math.sqrt(1 - offset**2))
        self.assert_near(math.hypot(run["shaft.force_x"], run["shaft.force_y"]), load, 0.02)
        self.assertLess(work(run), 150)

    def test_a_flat_plate(self):
        reynolds = 4e4
        xs = [-x for x in spaced(0, 0.3, 10, 1.7)[:0:-1]] + spaced(0, 1, 26, 1.22)
        mesh = write_grid(self.scratch() / "plate.msh", xs, spaced(0, 0.5, 22, 1.32), lambda x, y: (
            "inlet" if x == xs[0] else "outlet" if x == 1 or y == 0.5 else "plate" if x > 0 else "ahead"))
        for elements in ORDERS:
            with self.subTest(elements):
                run = self.solve({
                    "mesh": {"file": mesh}, "fluid": {"viscosity": 1 / reynolds},
                    "discretization": {"elements": elements},
                    "boundary": {"inlet": {"type": "velocity", "value": [1, 0]}, "outlet": {"type": "outflow"},
                                 "ahead": {"type": "slip"}, "plate": WALL},
                    "force": {"plate": {"reference_velocity": 1, "reference_area": 1}}})
                self.assert_near(run["plate.coefficient_x"], 1.328 / math.sqrt(reynolds), 0.04)
                self.assertLess(work(run), 300)

    def test_refinement_costs_few_iterations(self):
        for elements, cells, growth in (("P1-P1", 12, 2.5), ("P2-P2", 6, 2)):
            with self.subTest(elements):
                case = cavity(cells=cells, elements=elements, viscosity=0.02)
                coarse, fine = (self.solve(changed(case, {"mesh.refine": times})) for times in (0, 3))
                self.assertLessEqual(work(fine), growth * work(coarse))

    def test_the_move_to_a_stronger_preconditioner_is_announced(self):
        case = cavity(cells=32, viscosity=2e-4)
        run, direct = self.solve(case), self.solve(changed(case, {"solver.preconditioner": "direct"}))
        self.assertEqual(run.stdout.count("the linear solver stalls, and goes on with"), 1)
        self.assertNotIn("stalls", direct.stdout)
        self.assert_near(run["eddy.ux"], direct["eddy.ux"], 1e-3)


class StiffFluids(HardTest):
    # Bingham's fluid with a wall stress of 10 and a yield stress of 5, in a slot of height 1.
    PASTE = changed(channel(cells=(12, 12), rate=10 / 6 * (1 - 1.5 * 0.5 + 0.5 * 0.5**3),
                            viscosity="1 + 5 * (1 - exp(-500 * shear_rate)) / shear_rate"), {"probe": PROBES})

    def test_a_yield_stress(self):
        for elements, cells in (("P1-P1", [48, 24]), ("P2-P2", [12, 12])):
            with self.subTest(elements):
                run = self.solve(changed(self.PASTE, {"discretization.elements": elements, "mesh.box.cells": cells}))
                self.assert_near(run["a.p"] - run["b.p"], 20, 0.03)
                self.assertLess(work(run), 400)

    def test_a_yield_stress_suddenly_started(self):
        run = self.solve(changed(self.PASTE, {"time": {"step": 0.05, "end": 0.4}}))
        self.assert_near(run["a.p"] - run["b.p"], 20, 0.03)
        self.assertLess(work(run), 1000)

    def test_a_power_law_under_a_given_pressure(self):
        for power in (0.3, 1.6):
            with self.subTest(power=power):
                run = self.solve(changed(channel(cells=(6, 8), viscosity=f"100 * (shear_rate + 1e-7)^({power} - 1)"), {
                    "boundary.xmin": {"type": "pressure", "pressure": 1200}, "boundary.xmax": {"type": "pressure"}}))
                self.assert_near(run["xmax.flux"], power / (2 * power + 1) / 2 * 2**(1 / power), 0.02)
                self.assertLess(work(run), 300)


class Continuation(HardTest):
    CASE = cavity(cells=10, elements="P2-P2", viscosity=5e-4)

    def test_checkpoints_do_not_disturb_it(self):
        for case in (self.CASE, changed(StiffFluids.PASTE, {"mesh.box.cells": [6, 6]})):
            plain, paused = self.solve(case), self.solve(changed(case, {"checkpoint.minutes": 1e-9}))
            self.assertRegex(plain.stdout, "times the viscosity|shear rates of at least")
            self.assert_near(paused["kinetic_energy"], plain["kinetic_energy"], 1e-4)
            self.assertLessEqual(work(paused), 1.2 * work(plain))

    def test_it_goes_on_after_every_stop(self):
        plain, folder = self.solve(self.CASE), self.scratch()
        words = self.command("run", self.write_case(self.CASE), "--output", folder, "--restart", "--wall-time", 0.001)
        stops = 0
        while (status := subprocess.run(words, env=ENVIRONMENT, capture_output=True, timeout=60).returncode) == 75:
            stops += 1
            self.assertLess(stops, 2 * plain.summary["newton_iterations"])
        self.assertEqual(status, 0)
        self.assertGreater(stops, 3)
        self.assert_near(Result(folder, "", "")["eddy.ux"], plain["eddy.ux"], 1e-4)


class Settling(HardTest):
    FLOW = channel(cells=(4, 2), viscosity=1)
    DRIVEN = changed(FLOW, {"boundary.xmin": {"type": "outflow", "pressure": 36, "backflow": 0}})
    CIRCUIT = changed(FLOW, {"boundary.xmax": {"type": "windkessel", "proximal": 5, "distal": 50, "capacitance": 0.1}})
    ENDINGS = ({"steady_tolerance": 1e-4}, {"period": 1, "period_tolerance": 1e-4})

    def settle(self, case, ending):
        run = self.solve(changed(case, {"time": {"scheme": "dg0", "step": 0.25, "end": 200, **ending}}))
        self.assertLess(run["time"], 100)
        return run

    def test_it_waits_for_data_that_change_later(self):
        # Slip adds stress / friction to the speed, and the wall's stress is 6.
        slipping = {"type": "robin", "friction": "t < 9.1 ? 6 : 3"}
        for case, changes, flux in (
                (self.FLOW, {"boundary.xmin.value": "t < 9.1 ? 1 : 2"}, 2),
                (self.DRIVEN, {"boundary.ymax": {"type": "velocity", "value": ["t < 9.1 ? 0 : 2", 0]}}, 2),
                (self.DRIVEN, {"boundary.ymin": slipping, "boundary.ymax": slipping}, 3),
                (self.DRIVEN, {"boundary.xmax.pressure": "t < 9.1 ? 0 : 18"}, 0.5),
                (self.DRIVEN, {"fluid.gravity": ["t < 9.1 ? 0 : 12", 0]}, 2)):
            for ending in self.ENDINGS:
                with self.subTest(changes=changes, ending=ending):
                    self.assert_near(self.settle(changed(case, changes), ending)["xmax.flux"], flux, 2e-3)

    def test_it_waits_for_a_change_that_only_one_step_meets(self):
        for when in ("9.2 < t < 9.3", "t > 11.9"):
            with self.subTest(when):
                run = self.solve(changed(self.FLOW, {
                    "boundary.xmin.value": f"{when} ? 5 : 1",
                    "time": {"scheme": "dg0", "step": 0.25, "end": 12, "steady_tolerance": 1e-3}}))
                self.assert_near(max(row["xmax.flux"] for row in run.history), 5, 1e-4)

    def test_it_waits_for_a_circuit_to_charge_at_any_level(self):
        for level in (0, 1e5):
            for ending in self.ENDINGS:
                with self.subTest(level=level, ending=ending):
                    run = self.settle(changed(self.CIRCUIT, {"boundary.xmax.distal_pressure": level}), ending)
                    self.assert_near(run["xmax.pressure"] - level, 55, 2e-3)

    def test_a_circuit_stays_charged_when_time_begins(self):
        steady = self.solve(self.CIRCUIT)
        timed = changed(self.CIRCUIT, {"time": {"step": 0.01, "end": 0.02}})
        begun = changed(timed, {"initial.from": steady.checkpoints[-1]})
        self.assert_near(self.solve(begun)["xmax.pressure"], 55, 1e-4)
        self.assert_near(self.solve(changed(begun, {"mesh.refine": 1}))["xmax.pressure"], 55, 1e-4)
        self.assertLess(self.solve(changed(begun, {"boundary.xmax.initial_pressure": 0}))["xmax.pressure"], 6)
        self.assert_near(self.solve(timed, "--restart", folder=steady.folder)["xmax.pressure"], 55, 1e-4)
