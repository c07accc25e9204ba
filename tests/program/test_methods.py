"""Time schemes, stabilisations, element pairs and couplings, against exact solutions and their orders."""
import math
import unittest

from exact_flows import (ERRORS, SIDES, TAYLOR_HOOD, TIGHT, box, kovasznay, moving, of_type, order, periodic,
                         poiseuille, polynomial_flow, pulsing_duct)
from support import ROOT, ProgramTest, changed

SCHEMES = ("dg0", "cg1", "bdf2", "generalized-alpha", "dg1")
STABILIZATIONS = ("supg-pspg", "least-squares", "artificial-viscosity")


class TimeSchemes(ProgramTest):
    def test_velocity_and_pressure_reach_the_order_with_moving_boundary_values(self):
        for scheme in SCHEMES:
            with self.subTest(scheme):
                coarse, fine = (self.solve(polynomial_flow(scheme, step)) for step in (0.02, 0.01))
                for column in ERRORS:
                    self.assertGreater(order(coarse, fine, column), 0.9 if scheme == "dg0" else 1.8, column)

    def test_dg1_is_third_order_at_the_nodes(self):
        stirred = changed(polynomial_flow("dg1", 0), {
            "initial": None, "exact": None, "boundary": of_type("wall", *SIDES[:4]), "discretization": TAYLOR_HOOD,
            "fluid.gravity": ["20 * y * sin(3 * t)^2", 0], "time.end": 0.8,
        })
        a, b, c = (self.solve(changed(stirred, {"time.step": step}))["kinetic_energy"] for step in (0.04, 0.02, 0.01))
        self.assertAlmostEqual(math.log2(abs((a - b) / (b - c))), 3, delta=0.4)

    def test_an_unresolved_mode_survives_a_step_by_the_spectral_radius(self):
        stiff = {
            "mesh": box([0, 0], [1, 1], [3, 8]), "fluid": {"viscosity": 1e3, "convection": False}, "solver": TIGHT,
            "discretization": TAYLOR_HOOD, "initial": {"velocity": ["sin(pi * y)", 0]},
            "boundary": {**periodic("x"), **of_type("wall", "ymin", "ymax")}, "probe": {"peak": {"point": [0.5, 0.5]}},
        }
        for radius in (0, 0.3, 0.9):
            with self.subTest(radius):
                time = {"scheme": "generalized-alpha", "spectral_radius": radius, "step": 1, "end": 3}
                a, b, c = (row["peak.ux"] for row in self.solve({**stiff, "time": time}).history)
                # Both eigenvalues of a step tend to minus the radius, which gives this recurrence.
                self.assertAlmostEqual((c + 2 * radius * b) / a, -radius**2, delta=0.005)

    def test_steady_tolerance_stops_at_the_steady_flow(self):
        for coupling in ("monolithic", "segregated"):
            with self.subTest(coupling):
                time = {"scheme": "dg0", "step": 0.5, "end": 500, "steady_tolerance": 1e-7}
                result = self.solve(changed(poiseuille(), {"time": time, "solver.coupling": coupling}))
                self.assertEqual(result.summary["status"], "finished")
                self.assertTrue(5 < result.summary["steps"] < 60, result.summary["steps"])
                self.assertLess(result["error.velocity"], 1e-6)

    def test_steady_tolerance_lets_a_changing_flow_run_on(self):
        result = self.solve(changed(polynomial_flow("bdf2", 1e-5), {"time.end": 1e-4, "time.steady_tolerance": 1e-3}))
        self.assertEqual(result.summary["steps"], 10)

    def test_every_scheme_and_coupling_restarts_on_another_rank_count(self):
        methods = [(scheme, "monolithic") for scheme in SCHEMES] + [("cg1", "segregated"), ("dg0", "projection")]
        for scheme, coupling in methods:
            with self.subTest(scheme=scheme, coupling=coupling):
                whole = changed(pulsing_duct(scheme), {"solver.coupling": coupling})
                first = self.solve(changed(whole, {"time.end": 0.15}))
                self.assert_same_flow(self.solve(whole), self.solve(whole, "--restart", ranks=2, folder=first.folder))


class Stabilizations(ProgramTest):
    def test_orders_in_space(self):
        least_orders = {
            ("P1-P1", "supg-pspg"): (1.8, 1.3), ("P1-P1", "least-squares"): (1.8, 1.3),
            ("P1-P1", "artificial-viscosity"): (0.9, 0.9), ("P2-P2", "supg-pspg"): (2.7, 1.8),
            ("P2-P2", "least-squares"): (2.7, 1.8), ("P2-P1", "none"): (2.8, 1.9), ("P2-P1", "supg-pspg"): (2.7, 1.8),
            ("P2-P1", "least-squares"): (2.7, 1.8), ("P2-P1", "artificial-viscosity"): (0.9, 0.9),
        }
        for (elements, stabilization), orders in least_orders.items():
            with self.subTest(elements=elements, stabilization=stabilization):
                cells = 16 if elements == "P1-P1" else 8
                coarse, fine = (self.solve(kovasznay(n, elements, stabilization)) for n in (cells, 2 * cells))
                for column, least in zip(ERRORS, orders):
                    self.assertGreater(order(coarse, fine, column), least, column)

    def test_a_carried_wave_decays_by_the_viscosity_that_the_method_adds(self):
        speed, h, step, viscosity, end = 2, 1 / 32, 1 / 128, 1e-3, 0.125
        delta = 1 / (1 / step + speed / h)
        # Only where the least-squares term leaves out the time derivative does it diffuse along the flow.
        expected = {
            ("cg1", "supg-pspg"): viscosity, ("cg1", "least-squares"): viscosity + delta * speed**2,
            ("cg1", "artificial-viscosity"): speed * h, ("dg1", "supg-pspg"): viscosity,
            ("dg1", "least-squares"): viscosity, ("dg1", "artificial-viscosity"): speed * h,
        }
        for (scheme, stabilization), wanted in expected.items():
            with self.subTest(scheme=scheme, stabilization=stabilization):
                first, *_, last = self.solve({
                    "mesh": box([0, 0], [1, 3 * h], [32, 3]), "fluid": {"viscosity": viscosity}, "solver": TIGHT,
                    "discretization": {"stabilization": stabilization}, "boundary": periodic("xy"),
                    "time": {"scheme": scheme, "step": step, "end": end},
                    "initial": {"velocity": [speed, "0.01 * sin(2 * pi * x)"]},
                }).history
                found = math.log(first["enstrophy"] / last["enstrophy"]) / (8 * math.pi**2 * (end - step))
                self.assertAlmostEqual(found, wanted, delta=0.03 * wanted + 1e-4)

    def test_dg1_keeps_its_order_with_each_consistent_stabilization(self):
        for elements, stabilization in (("P2-P2", "least-squares"), ("P2-P1", "least-squares"), ("P2-P1", "supg-pspg")):
            with self.subTest(elements=elements, stabilization=stabilization):
                method = {"discretization": {"elements": elements, "stabilization": stabilization}}
                coarse, fine = (self.solve({**polynomial_flow("dg1", step), **method}) for step in (0.04, 0.02))
                for column in ERRORS:
                    self.assertGreater(order(coarse, fine, column), 1.8, column)


class ElementsAndEquations(ProgramTest):
    @staticmethod
    def quadratic_stokes_flow():
        exact = {"velocity": ["y^2 + z^2", "z^2 + x^2", "x^2 + y^2"], "pressure": "2 * (x + y + z)"}
        return {
            "mesh": box([0, 0, 0], [1, 1, 1], [3, 3, 3]), "fluid": {"viscosity": 0.5, "convection": False},
            "solver": TIGHT, "exact": exact, "boundary": moving(exact["velocity"]),
        }

    def test_quadratic_elements_hold_a_quadratic_stokes_flow(self):
        for discretization, ranks in ((TAYLOR_HOOD, 3), ({"elements": "P2-P1"}, 1), ({"elements": "P2-P2"}, 1)):
            with self.subTest(discretization):
                result = self.solve({**self.quadratic_stokes_flow(), "discretization": discretization}, ranks=ranks)
                for column in ERRORS:
                    self.assertLess(result[column], 1e-6, column)

    def test_convection_changes_that_flow(self):
        case = changed(self.quadratic_stokes_flow(), {"discretization": TAYLOR_HOOD, "fluid.convection": True})
        self.assertGreater(self.solve(case)["error.pressure"], 0.1)

    def test_taylor_hood_is_solved_iteratively_to_the_direct_solution(self):
        case = kovasznay(12, "P2-P1", "none")
        iterative, direct = self.solve(case, ranks=2), self.solve(changed(case, {"solver.preconditioner": "direct"}))
        self.assert_same_flow(iterative, direct)
        self.assertGreater(iterative.summary["linear_iterations"], 2 * iterative.summary["newton_iterations"])


class Couplings(ProgramTest):
    def test_segregated_ends_at_the_monolithic_solution(self):
        methods = [(scheme, {"stabilization": name}) for scheme in ("dg0", "cg1", "bdf2") for name in STABILIZATIONS]
        for scheme, discretization in (*methods, ("generalized-alpha", {}), ("bdf2", TAYLOR_HOOD)):
            with self.subTest(scheme=scheme, **discretization):
                case = changed(pulsing_duct(scheme), {"discretization": discretization, "time.end": 0.15})
                segregated = self.solve(changed(case, {"solver.coupling": "segregated"}), ranks=1 + (scheme == "cg1"))
                self.assert_same_flow(self.solve(case), segregated, 1e-5)

    def test_projection_is_first_order_with_moving_boundary_values(self):
        for discretization in ({"elements": "P2-P2"}, TAYLOR_HOOD):
            with self.subTest(discretization):
                method = {"solver.coupling": "projection", "discretization": discretization}
                coarse, fine = (self.solve(changed(polynomial_flow("dg0", step), method)) for step in (0.01, 0.005))
                for column in ERRORS:
                    self.assertGreater(order(coarse, fine, column), 0.85, column)
                    self.assertLess(fine[column], 0.03, column)

    def test_projection_approaches_the_monolithic_solution_in_3d(self):
        gaps = []
        for step in (0.03, 0.015):
            case = changed(pulsing_duct("dg0"), {"time.step": step})
            projected = self.solve(changed(case, {"solver.coupling": "projection"}), ranks=2)
            gaps.append(abs(projected["kinetic_energy"] / self.solve(case)["kinetic_energy"] - 1))
        self.assertLess(gaps[1], min(0.02, gaps[0] / 1.8))

    def test_inner_solvers_take_options_under_their_prefixes(self):
        prefixes = {"segregated": ("velocity", "pressure"), "projection": ("velocity", "pressure", "correction")}
        for coupling, names in prefixes.items():
            with self.subTest(coupling):
                options = [f"-{name}_ksp_converged_reason" for name in names]
                method = ("--set", f"solver.coupling={coupling}", "--set", "constants.n=8", "--set", "time.end=1e-3")
                result = self.solve(ROOT / "config" / "taylor_green.toml", *method, *options)
                for name in names:
                    self.assertIn(f"Linear {name}_ solve converged", result.stdout)


class Refusals(ProgramTest):
    def test_equal_orders_need_stabilization(self):
        for elements in ("P1-P1", "P2-P2"):
            self.assert_refused(kovasznay(4, elements, "none"), "discretization.stabilization", "P2-P1")

    def test_split_couplings_name_what_they_do_not_take(self):
        for coupling in ("segregated", "projection"):
            case = changed(pulsing_duct("dg0"), {"solver.coupling": coupling})
            self.assert_refused(changed(case, {"time.scheme": "dg1"}), coupling, "dg1")
            self.assert_refused(changed(case, {"time": None}), coupling, "steady")
            circuit = {"type": "windkessel", "proximal": 1}
            self.assert_refused(changed(case, {"boundary.xmax": circuit}), coupling, "windkessel", "xmax")


if __name__ == "__main__":
    unittest.main()
