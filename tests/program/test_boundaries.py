"""Pressure, traction, Robin, slip and periodic boundaries, against exact solutions."""
import math
import unittest

from exact_flows import (ERRORS, SIDES, TAYLOR_HOOD, TIGHT, box, geometry, moving, of_type, order, periodic,
                         poiseuille, solid_rotation)
from support import ProgramTest, changed

ALONG, ACROSS = "(0.8 * x + 0.6 * y)", "(0.8 * y - 0.6 * x)"  # in the oblique channel
DUCT_AXIS = (2 / 3, 2 / 3, 1 / 3)


class BoundaryTest(ProgramTest):
    def assert_exact(self, case, ranks=1, tolerance=1e-7):
        result = self.solve(case, ranks=ranks)
        for name in case["exact"]:
            self.assertLess(result[f"error.{name}"], tolerance, name)
        return result


class OpenBoundaries(BoundaryTest):
    DRIVEN = {
        "boundary.xmin": {"type": "pressure", "pressure": 11}, "boundary.xmax": {"type": "pressure", "pressure": 3},
        "exact.pressure": "11 - 4 * x",
    }

    def test_a_pressure_difference_drives_poiseuille_flow(self):
        for discretization, ranks in (({"elements": "P2-P2"}, 2), (TAYLOR_HOOD, 1)):
            with self.subTest(discretization):
                self.assert_exact(changed(poiseuille(), {**self.DRIVEN, "discretization": discretization}), ranks)

    def test_a_pressure_that_follows_time_accelerates_a_plug(self):
        for scheme in ("cg1", "dg1"):
            with self.subTest(scheme):
                self.assert_exact(changed(poiseuille(), {
                    "boundary": {"xmin": {"type": "pressure", "pressure": "4 * (1 + t)"}, "xmax": {"type": "pressure"},
                                 **of_type("slip", "ymin", "ymax")},
                    "time": {"scheme": scheme, "step": 0.01, "end": 0.2}, "discretization.elements": "P1-P1",
                    "exact": {"velocity": ["t + t^2 / 2", 0], "pressure": "2 * (1 + t) * (2 - x)"},
                }), tolerance=3e-4 if scheme == "cg1" else 1e-7)

    def test_traction_is_the_whole_stress(self):
        outlet = {"type": "traction", "value": [-3, "2 - 4 * y"]}
        self.assert_exact(changed(poiseuille(), {"boundary.xmax": outlet, "exact.pressure": "11 - 4 * x"}), ranks=2)

    def test_traction_with_friction(self):
        outlet = {"type": "traction", "friction": 2, "value": ["8 * y * (1 - y)", "2 - 4 * y"]}
        self.assert_exact(changed(poiseuille(), {"boundary.xmax": outlet}))

    def test_traction_shears_a_layer_in_3d(self):
        self.assert_exact({
            "mesh": box([0, 0, 0], [1, 1, 1], [3, 3, 3]), "fluid": {"viscosity": 0.5}, "solver": TIGHT,
            "boundary": {**periodic("xy"), "zmin": {"type": "wall"}, "zmax": {"type": "traction", "value": [1, 2, -3]}},
            "exact": {"velocity": ["2 * z", "4 * z", 0], "pressure": 3},
        })


class Robin(BoundaryTest):
    def test_navier_slip_shifts_the_profile(self):
        profile, wall = ["4 * y * (1 - y) + 0.4", 0], {"type": "robin", "friction": 5}
        self.assert_exact(changed(poiseuille(), {
            "boundary.ymin": wall, "boundary.ymax": wall, "boundary.xmin.value": profile, "exact.velocity": profile,
        }), ranks=2)

    def test_a_moving_wall_drags_the_fluid_in_3d(self):
        self.assert_exact({
            "mesh": box([0, 0, 0], [1, 1, 1], [3, 3, 3]), "fluid": {"viscosity": 0.5}, "solver": TIGHT,
            "boundary": {**periodic("xy"), "zmin": {"type": "wall"},
                         "zmax": {"type": "robin", "friction": 2, "value": [5, 10, 0]}},
            "exact": {"velocity": ["4 * z", "8 * z", 0]},
        })

    def test_couette_flow_inside_a_curved_wall_with_friction(self):
        # u = (a + b / r^2) r with a + b = 1, and at r = 2 the stress 2 mu b / r^2 equals friction times u.
        rate = "(-1 + 8 / (x^2 + y^2)) / 7"
        self.assert_exact(changed(solid_rotation(), {
            "boundary.outer": {"type": "robin", "friction": 1.4}, "mesh.parameters.h": 0.2,
            "exact": {"velocity": [f"-y * {rate}", f"x * {rate}"]},
        }), tolerance=2e-3)


class Slip(BoundaryTest):
    def test_on_an_oblique_wall(self):
        profile = [f"{part} * {ACROSS} * (2 - {ACROSS})" for part in (0.8, 0.6)]
        self.assert_exact(changed(poiseuille(), {
            "mesh": geometry("oblique_channel"), "exact": {"velocity": profile, "pressure": f"2 - {ALONG}"},
            "boundary": {**moving(profile, ["inlet"]), "outlet": {"type": "outflow"}, "floor": {"type": "wall"},
                         "roof": {"type": "slip"}},
        }), ranks=3)

    def test_where_oblique_walls_meet_at_an_edge(self):
        along, height = "(2 * x + 2 * y + z) / 3", "(y + 2 * z - 2 * x) / 3"
        profile = [f"{part} * {height} * (2 - {height})" for part in DUCT_AXIS]
        self.assert_exact(changed(poiseuille(), {
            "mesh": geometry("oblique_duct"), "exact": {"velocity": profile, "pressure": f"1 - {along}"},
            "boundary": {**moving(profile, ["inlet"]), "outlet": {"type": "outflow"}, "floor": {"type": "wall"},
                         **of_type("slip", "roof", "sides")},
        }), ranks=3)

    def test_a_plug_passes_sharp_and_blunt_edges(self):
        for elements in ("P1-P1", "P2-P2"):
            with self.subTest(elements):
                self.assert_exact(changed(poiseuille(), {
                    "mesh": geometry("oblique_duct", lean=0.8), "discretization.elements": elements,
                    "boundary": {**moving(DUCT_AXIS, ["inlet"]), "outlet": {"type": "outflow"},
                                 **of_type("slip", "floor", "roof", "sides")},
                    "exact": {"velocity": DUCT_AXIS},
                }))

    def test_a_vortex_decays_between_edges_and_corners(self):
        decay = "exp(-0.3 * pi^2 * t)"
        mode = [f"{size} * {a}(pi * x) * {b}(pi * y) * {c}(pi * z) * {decay}"
                for size, a, b, c in ((1, "sin", "cos", "cos"), (1, "cos", "sin", "cos"), (-2, "cos", "cos", "sin"))]
        coarse, fine = (self.solve({
            "mesh": box([0, 0, 0], [1, 1, 1], [n, n, n]), "fluid": {"viscosity": 0.1, "convection": False},
            "time": {"step": 0.01, "end": 0.05}, "boundary": of_type("slip", *SIDES), "initial": {"velocity": mode},
            "exact": {"velocity": mode}, "probe": {"edge": {"point": [0.5, 0, 0]}, "corner": {"point": [1, 1, 1]}},
        }) for n in (6, 12))
        self.assertGreater(order(coarse, fine, "error.velocity"), 1.7)
        self.assertAlmostEqual(fine["edge.ux"], math.exp(-0.015 * math.pi**2), delta=0.05)
        for column in ("edge.uy", "edge.uz", "corner.ux", "corner.uy", "corner.uz"):
            self.assertAlmostEqual(fine[column], 0, delta=1e-12, msg=column)

    def test_a_curved_wall_does_not_brake_a_solid_rotation(self):
        for elements, tolerance in (("P1-P1", 2e-2), ("P2-P2", 1e-3)):
            with self.subTest(elements):
                self.assert_exact(changed(solid_rotation(), {
                    "boundary.outer": {"type": "slip"}, "discretization.elements": elements, "exact.pressure": None,
                }), tolerance=tolerance)

    def test_a_ball_of_fluid_keeps_spinning(self):
        # Between walls without slip it would lose nine tenths of its speed in this time.
        spin = ["z - y", "x", "-x"]
        for elements, h, tolerance in (("P1-P1", 0.25, 5e-2), ("P2-P2", 0.4, 5e-3)):
            with self.subTest(elements):
                self.assert_exact({
                    "mesh": geometry("egg", h=h), "fluid": {"viscosity": 0.5}, "discretization": {"elements": elements},
                    "time": {"step": 0.05, "end": 0.25}, "boundary": of_type("slip", "shell"),
                    "initial": {"velocity": spin}, "exact": {"velocity": spin},
                }, tolerance=tolerance)

    def test_no_mass_passes_and_the_rank_count_does_not_matter(self):
        push = ["1 + y * z", "x - z", "y + x^2"]
        shapes = {"egg": ({"stretch": 1.5, "h": 0.55}, ["shell"]),
                  "oblique_duct": ({"lean": 0.8}, ["inlet", "outlet", "floor", "roof", "sides"])}
        for name, (parameters, walls) in shapes.items():
            for elements in ("P1-P1", "P2-P2"):
                with self.subTest(name, elements=elements):
                    case = {
                        "mesh": geometry(name, **parameters), "fluid": {"viscosity": 0.1, "gravity": push},
                        "discretization": {"elements": elements}, "time": {"step": 0.2, "end": 0.4}, "solver": TIGHT,
                        "boundary": of_type("slip", *walls),
                    }
                    result = self.solve(case)
                    self.assertGreater(result["kinetic_energy"], 1e-3)
                    # The vertices of curved quadratic faces have no normal that conserves mass exactly.
                    allowed = 1e-3 if (name, elements) == ("egg", "P2-P2") else 1e-11
                    self.assertAlmostEqual(sum(result[f"{wall}.flux"] for wall in walls), 0, delta=allowed)
                    self.assert_same_flow(result, self.solve(case, ranks=3))


class Periodic(BoundaryTest):
    @staticmethod
    def oblique_channel(**parameters):
        return changed(poiseuille(), {
            "mesh": geometry("oblique_channel", **parameters), "fluid.gravity": [1.6, 1.2],
            "boundary": {"inlet": {"type": "periodic", "partner": "outlet"}, **of_type("wall", "floor", "roof")},
            "exact": {"velocity": [f"{part} * 4 * {ACROSS} * (1 - {ACROSS})" for part in (0.8, 0.6)]},
        })

    def test_in_one_oblique_direction(self):
        result = self.assert_exact(self.oblique_channel(), ranks=3)
        self.assertAlmostEqual(result["inlet.flux"], -2 / 3, delta=1e-7)

    def test_a_vortex_crosses_two_directions_at_the_elements_order(self):
        x, y, decay = "(x - t)", "(y - 0.5 * t)", "exp(-0.2 * t)"
        exact = {"velocity": [f"1 + cos{x} * sin{y} * {decay}", f"0.5 - sin{x} * cos{y} * {decay}"],
                 "pressure": f"-(cos(2 * {x}) + cos(2 * {y})) / 4 * {decay}^2"}
        for elements, cells, least in (("P1-P1", 16, 1.8), ("P2-P2", 8, 2.7), ("P2-P1", 8, 2.7)):
            with self.subTest(elements):
                coarse, fine = (self.solve({
                    "mesh": box([0, 0], ["2 * pi"] * 2, [n, n]), "fluid": {"viscosity": 0.1}, "initial": exact,
                    "discretization": {"elements": elements}, "time": {"scheme": "dg1", "step": 0.1, "end": 0.5},
                    "boundary": periodic("xy"), "exact": exact,
                }) for n in (cells, 2 * cells))
                for column, wanted in zip(ERRORS, (least, 1.5)):
                    self.assertGreater(order(coarse, fine, column), wanted, column)

    def test_in_three_directions(self):
        # The Arnold-Beltrami-Childress flow.
        flow = [f"(sin({b}) + cos({a})) * exp(-0.1 * t)" for a, b in ("yz", "zx", "xy")]
        for elements, sizes, least in (("P1-P1", (6, 12), 1.7), ("P2-P2", (4, 8), 2.5)):
            with self.subTest(elements):
                coarse, fine = ({
                    "mesh": box([0, 0, 0], ["2 * pi"] * 3, [n, n, n]), "fluid": {"viscosity": 0.1}, "solver": TIGHT,
                    "discretization": {"elements": elements}, "time": {"step": 0.05, "end": 0.1},
                    "boundary": periodic("xyz"), "initial": {"velocity": flow}, "exact": {"velocity": flow},
                    "probe": {"low": {"point": [0, 0, 0]}, "high": {"point": ["2 * pi"] * 3}},
                } for n in sizes)
                result = self.solve(coarse, ranks=3)
                self.assert_same_flow(self.solve(coarse), result)
                self.assertGreater(order(result, self.solve(fine), "error.velocity"), least)
                for field in ("ux", "uy", "uz", "p"):
                    self.assertAlmostEqual(result[f"low.{field}"], result[f"high.{field}"], delta=1e-10)

    def test_faces_that_do_not_match_are_refused_with_the_worst_point(self):
        case = changed(self.oblique_channel(shift=0.1), {"discretization.elements": "P1-P1"})
        for ranks in (1, 3):
            self.assert_refused(case, "'inlet'", "'outlet'", "(-0.3, 0.4)", "0.1 from", ranks=ranks)

    def test_faces_that_are_not_parallel_are_refused(self):
        sides = {"xmin": {"type": "periodic", "partner": "ymax"}, **of_type("wall", "xmax", "ymin")}
        self.assert_refused(changed(poiseuille(), {"boundary": sides}), "'xmin'", "'ymax'", "do not match")


if __name__ == "__main__":
    unittest.main()
