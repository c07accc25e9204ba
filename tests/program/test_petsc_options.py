"""PETSc's options reach the solvers, and change the work but not the answer."""
import re

import numpy as np
from grids import cavity
from support import ROOT, ProgramTest, changed

DUCT = {
    "mesh": {"box": {"lower": [0, 0, 0], "upper": [2, 1, 1], "cells": [8, 4, 4]}},
    "fluid": {"viscosity": 0.02},
    "time": {"step": 0.05, "end": 0.2},
    "solver": {"tolerance": 1e-10},
    "boundary": {
        "xmin": {"type": "velocity", "value": ["16 * y * (1 - y) * z * (1 - z)", 0, 0]},
        "xmax": {"type": "outflow"},
        **{side: {"type": "wall"} for side in ("ymin", "ymax", "zmin", "zmax")},
    },
    "force": {"ymin": {}},
}
STEADY = changed(DUCT, {"time": None})


def calls(log, event):
    """How often -log_view counted an event, in all stages."""
    return sum(int(number) for number in re.findall(rf"^{event} +(\d+) ", log, re.MULTILINE))


class OptionFiles(ProgramTest):
    def solve_with(self, name, *options):
        result = self.solve(DUCT, "-options_file", ROOT / "config" / f"{name}.options", *options, ranks=2)
        self.assertEqual(result.stderr, "")
        self.assert_same_flow(self.solve(DUCT), result)
        return result

    def test_each_file_has_a_test(self):
        for path in (ROOT / "config").glob("*.options"):
            self.assertTrue(hasattr(self, f"test_{path.stem}"), path)

    def test_monitor(self):
        log = self.solve_with("monitor").stdout
        for phrase in ("SNES Function norm", "Nonlinear solve converged", "Linear solve converged", "Event Stage"):
            self.assertIn(phrase, log)

    def test_direct(self):
        result = self.solve_with("direct", "-snes_view")
        self.assertIn("mumps", result.stdout)
        self.assertEqual(result.summary["linear_iterations"], result.summary["newton_iterations"])

    def test_fieldsplit(self):
        view = self.solve_with("fieldsplit", "-snes_view").stdout
        self.assertRegex(view, r"PC Object: \(fieldsplit_velocity_\).*\n *type: shell\n *block multigrid")
        self.assertRegex(view, r"PC Object: \(fieldsplit_pressure_\).*\n *type: (hypre|gamg)")

    def test_lagging(self):
        result = self.solve_with("lagging", "-log_view")
        jacobians = calls(result.stdout, "Jacobian")
        self.assertAlmostEqual(jacobians, result.summary["newton_iterations"] / 2, delta=2)
        self.assertGreater(calls(result.stdout, "SingleCopy"), 1)
        self.assertLess(calls(result.stdout, "SingleCopy"), jacobians / 2)


class Preconditioners(ProgramTest):
    def test_each_gives_the_same_flow(self):
        types = {"schur": "fieldsplit", "multigrid": "mg", "ilu": "ilu", "direct": "lu"}
        for case, ranks in ((STEADY, 1), (DUCT, 2)):
            reference = self.solve(case)
            for name, petsc_type in types.items():
                with self.subTest(name, ranks=ranks):
                    result = self.solve(changed(case, {"solver.preconditioner": name}), "-snes_view", ranks=ranks)
                    self.assertIn(f"type: {petsc_type}\n", result.stdout)
                    self.assert_same_flow(reference, result)

    def test_each_new_jacobian_is_factorised(self):
        log = self.solve(DUCT, "-snes_lag_jacobian", "1", "-log_view").stdout
        self.assertGreater(calls(log, "Jacobian"), 4)
        self.assertGreaterEqual(calls(log, "IluFactor"), calls(log, "Jacobian"))

    def test_the_default_in_time_is_fgmres_with_named_splits(self):
        view = self.solve(DUCT, "-snes_view").stdout
        for phrase in ("type: newtonls", "type: fgmres", "Schur", "(fieldsplit_velocity_)", "(fieldsplit_pressure_)"):
            self.assertIn(phrase, view)


class Overrides(ProgramTest):
    def test_a_split_of_the_default_preconditioner(self):
        for case in (DUCT, STEADY):
            result = self.solve(case, "-fieldsplit_pressure_pc_type", "gamg", "-snes_view")
            self.assertRegex(result.stdout, r"PC Object: \(fieldsplit_pressure_\).*\n *type: gamg")
            self.assertEqual(result.stderr, "")

    def test_tolerances(self):
        usual = self.solve(STEADY).summary
        loose = self.solve(STEADY, "-snes_rtol", "0.01").summary
        tight = self.solve(STEADY, "-ksp_rtol", "1e-10").summary
        self.assertLess(loose["newton_iterations"], usual["newton_iterations"])
        self.assertGreater(tight["linear_iterations"], usual["linear_iterations"])

    def test_the_command_line_beats_the_case(self):
        case = changed(STEADY, {"solver.petsc_options": "-ksp_type gcr -ksp_max_it 123 -snes_view"})
        self.assertIn("type: gcr", self.solve(case).stdout)
        view = self.solve(case, "-ksp_type", "fbcgs").stdout
        self.assertIn("type: fbcgs", view)
        self.assertIn("maximum iterations=123", view)

    def test_a_misspelt_option_draws_one_warning(self):
        warnings = self.solve(DUCT, "-ksp_rtoll", "1e-3", "-ksp_max_it", "300", ranks=2).stderr
        self.assertEqual(warnings.count("-ksp_rtoll"), 1)
        self.assertNotIn("-ksp_max_it", warnings)

    def test_options_that_are_read_after_a_solve_draw_no_warning(self):
        self.assertEqual(self.solve(STEADY, "-snes_view", "-snes_converged_reason").stderr, "")

    def test_a_bad_option_is_refused_before_anything_is_written(self):
        for option, value in (("-pc_type", "ilux"), ("-ksp_rtol", "tight"), ("-options_file", "absent.options")):
            with self.subTest(option):
                result = self.solve(DUCT, option, value, status=2)
                self.assertIn(value, result.stderr)
                self.assertFalse(result.folder.exists())


class FieldSplitAlone(ProgramTest):
    RECIPES = ("", "-pc_fieldsplit_schur_fact_type upper", "-pc_fieldsplit_schur_precondition user",
               "-fieldsplit_pressure_ksp_type fgmres -fieldsplit_pressure_ksp_max_it 10")

    def assert_solves(self, case, recipes):
        right = self.solve(case)
        for recipe in recipes:
            with self.subTest(recipe):
                run = self.solve(case, *f"-pc_type fieldsplit -pc_fieldsplit_type schur {recipe}".split(), ranks=2)
                self.assert_same_flow(right, run, 1e-5)
                self.assertLess(run.summary["linear_iterations"] / run.summary["newton_iterations"], 80)
                self.assertNotIn("PETSc option", run.stderr)

    def test_each_recipe_on_both_orders(self):
        for case in (DUCT, STEADY):
            for elements in ("P1-P1", "P2-P2"):
                self.assert_solves(changed(case, {"discretization.elements": elements}), self.RECIPES)

    def test_a_graded_mesh_on_which_convection_rules(self):
        case = ROOT / "config/cylinder2d.toml"
        run = self.solve(case, "-pc_type", "fieldsplit", "-pc_fieldsplit_type", "schur")
        self.assertAlmostEqual(run["cylinder.coefficient_x"], 5.5795, delta=0.01)
        self.assertLess(run.summary["linear_iterations"], 250)

    def test_closed_domains_and_other_methods(self):
        closed = changed(cavity(cells=16, viscosity=0.01), {"solver.tolerance": 1e-9})
        for changes in ({}, {"discretization.elements": "P2-P2"}, {"discretization.elements": "P2-P1"},
                        {"time": {"scheme": "dg1", "step": 0.1, "end": 0.2}}):
            self.assert_solves(changed(closed, changes), self.RECIPES[:1])


class AsTheManualSays(ProgramTest):
    def test_other_solvers_and_checks_give_the_same_flow(self):
        for case in (STEADY, changed(DUCT, {"discretization.elements": "P2-P2", "time.end": 0.1})):
            right = self.solve(case)
            for options in ("-snes_type newtontr", "-pc_type mg", "-malloc_debug", "-fp_trap"):
                with self.subTest(options):
                    run = self.solve(case, *options.split(), ranks=2)
                    self.assert_same_flow(right, run, 1e-5)
                    self.assertNotIn("PETSc option", run.stderr)

    def test_reports(self):
        self.assertIn("PetscCommDuplicate", self.solve(STEADY, "-info").stdout)
        case = changed(STEADY, {"solver.petsc_options": "-ksp_atoll 1"})
        log = self.solve(case, "-options_left", "-ksp_rtoll", "1").stdout
        self.assertEqual(sorted(re.findall(r"Option left: name:(\S+)", log)), ["-ksp_atoll", "-ksp_rtoll"])

    def test_the_matrix_that_is_shown_is_that_of_the_solve(self):
        files = {name: self.scratch() / name for name in ("mat", "rhs", "solution")}
        views = [word for name, path in files.items() for word in (f"-ksp_view_{name}", f"binary:{path}")]
        stokes = changed(STEADY, {"fluid.convection": False})
        self.solve(stokes, *views, "-snes_type", "ksponly", "-ksp_rtol", "1e-12", ranks=2)
        _, rows, _, entries = np.fromfile(files["mat"], ">i4", 4)
        lengths, columns = np.split(np.fromfile(files["mat"], ">i4", rows + entries, offset=16), [rows])
        values = np.fromfile(files["mat"], ">f8", entries, offset=16 + 4 * (rows + entries))
        right, solution = (np.fromfile(files[name], ">f8", rows, offset=8) for name in ("rhs", "solution"))
        product = np.bincount(np.repeat(np.arange(rows), lengths), values * solution[columns])
        self.assertLess(np.linalg.norm(product - right), 1e-8 * np.linalg.norm(right))

    def test_what_has_not_converged_is_not_called_so(self):
        self.assertIn("before it has converged", self.solve(STEADY, "-snes_type", "ksponly", status=3).stderr)
        self.assertIn("before they have converged", self.solve(DUCT, "-snes_type", "ksponly").stderr)
        run = self.solve(STEADY, "-ksp_error_if_not_converged", "-ksp_max_it", "1", ranks=2, status=3)
        self.assertEqual(run.summary["status"], "failed")

    def test_an_option_costs_no_assembly(self):
        """Each Newton iteration then has one of its own, the first included."""
        for case in (STEADY, DUCT):
            run = self.solve(case, "-log_view", "-snes_lag_jacobian", "1")
            self.assertEqual(calls(run.stdout, "Jacobian"), run.summary["newton_iterations"])
