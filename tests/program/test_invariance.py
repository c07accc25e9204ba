"""The answer and the work depend on the flow, and not on how it is stated."""
import math
import random
from dataclasses import dataclass

from grids import COUPLINGS, ORDERS, WALL, WATER, cavity, channel, drop, spaced, work, write_grid
from support import ProgramTest, changed

BLOCK_AREA = 0.25 * 0.25


@dataclass
class Statement:
    """The units and the frame. The last four are in the flow's own units and frame."""
    length: float = 1
    speed: float = 1
    density: float = 1
    angle: float = 0
    origin: tuple = (0, 0)
    level: float = 0
    gravity: tuple = (0, 0)
    guess: tuple = (0, 0, 0)

    @classmethod
    def drawn(cls, seed):
        draw = random.Random(seed)

        def signed(least, most):
            return draw.choice((-1, 1)) * 10**draw.uniform(least, most)

        return cls(10**draw.uniform(-5, 3), 10**draw.uniform(-5, 2), 10**draw.uniform(-3, 4), draw.uniform(0, math.tau),
                   (signed(0, 3), signed(0, 3)), signed(2, 7), (signed(0, 5), signed(0, 5)),
                   (signed(-2, 2), signed(-2, 2), signed(0, 7)))

    @property
    def stress(self):
        return self.density * self.speed**2

    def vector(self, x, y, unit=1):
        cos, sin = math.cos(self.angle), math.sin(self.angle)
        return [unit * (cos * x - sin * y), unit * (sin * x + cos * y)]

    def point(self, x, y):
        return self.vector(x + self.origin[0], y + self.origin[1], self.length)


class Near(ProgramTest):
    def assert_near(self, value, right, share, what=None):
        self.assertAlmostEqual(value, right, delta=share * abs(right), msg=what)

    def assert_same_work(self, run, plain):
        self.assertLessEqual(work(run), 1.5 * work(plain) + 5)


class RestatedFlow(Near):
    """A channel with a square block off its axis, at a Reynolds number of 20."""

    def solve_as(self, how, elements, coupling, ranks=1):
        mesh = write_grid(self.scratch() / "block.msh", spaced(0, 2.5, 20), spaced(0, 1, 8), place=how.point,
                          name_at=lambda x, y: {0: "inlet", 2.5: "outlet"}.get(x, "sides" if y in (0, 1) else "block"),
                          is_fluid=lambda x, y: not (0.75 < x < 1 and 0.25 < y < 0.5))
        case = {
            "mesh": {"file": mesh},
            "fluid": {"density": how.density, "viscosity": how.density * how.speed * how.length / 20,
                      "gravity": how.vector(*how.gravity, how.speed**2 / how.length)},
            "discretization": {"elements": elements},
            "initial": {"pressure": how.guess[2] * how.stress},
            "boundary": {"inlet": {"type": "flow-rate", "value": how.speed * how.length}, "sides": WALL, "block": WALL,
                         "outlet": {"type": "outflow", "pressure": how.level * how.stress, "hydrostatic": True}},
            "force": {"block": {"reference_velocity": how.speed, "reference_area": how.length,
                                "drag_direction": how.vector(1, 0), "lift_direction": how.vector(0, 1)}},
        }
        if coupling:
            step = 0.05 * how.length / how.speed
            case.update(time={"step": step, "end": 6 * step}, solver={"coupling": coupling})
        else:
            case["initial"]["velocity"] = how.vector(*how.guess[:2], how.speed)
        run = self.solve(case, ranks=ranks)
        # Less the buoyancy and the weight of the fluid, which are known.
        return run, {"drag": run["block.drag"] + 2 * BLOCK_AREA * how.gravity[0],
                     "lift": run["block.lift"] + 2 * BLOCK_AREA * how.gravity[1],
                     "drop": drop(run, "inlet", "outlet") / how.stress + 2.5 * how.gravity[0],
                     "outside": run["outlet.pressure"] / how.stress - how.level,
                     "flux": run["outlet.flux"] / (how.speed * how.length)}

    def assert_invariant(self, elements, coupling, seeds, ranks=1):
        plain, right = self.solve_as(Statement(), elements, coupling)
        self.assert_near(right["flux"], 1, 1e-3)
        for seed in seeds:
            how = Statement.drawn(seed)
            with self.subTest(elements=elements, coupling=coupling, seed=seed, statement=how):
                run, answer = self.solve_as(how, elements, coupling, ranks)
                for name, value in right.items():
                    self.assertAlmostEqual(answer[name], value, delta=2e-4 * max(abs(value), 1), msg=name)
                self.assert_same_work(run, plain)
                self.assertEqual(len(run.summary["warnings"]), len(plain.summary["warnings"]), run.stderr)

    def test_steady(self):
        for k, elements in enumerate(ORDERS):
            self.assert_invariant(elements, None, range(4 * k, 4 * k + 4))

    def test_unsteady_with_each_coupling(self):
        for k, elements in enumerate(ORDERS):
            for m, coupling in enumerate(COUPLINGS):
                self.assert_invariant(elements, coupling, [100 + 10 * k + m, 200 + 10 * k + m])

    def test_on_several_ranks(self):
        self.assert_invariant("P2-P2", None, [300], ranks=2)


class LargeBesideTheFlow(Near):
    def test_gravity_in_a_closed_cavity_changes_only_the_pressure(self):
        for elements in ORDERS:
            case = cavity(0.5, elements=elements, speed=5e-5, **WATER)
            plain, heavy = self.solve(case), self.solve(changed(case, {"fluid.gravity": [3, -9]}))
            self.assert_near(heavy["eddy.ux"], plain["eddy.ux"], 1e-5)
            self.assert_near(drop(heavy, "ymin", "ymax"), 1000 * 9 * 0.5, 1e-6)
            self.assert_same_work(heavy, plain)

    def test_a_tank_stays_at_rest(self):
        closed = changed(cavity(2, gravity=[0, -9.81], **WATER), {"boundary.ymax": WALL})
        opened = changed(closed, {"boundary.ymax": {"type": "outflow", "pressure": 101325}})
        stepped = [changed(opened, {"time": {"step": 0.1, "end": 0.3}, "solver.coupling": name}) for name in COUPLINGS]
        for case in (closed, opened, *stepped):
            with self.subTest(top=case["boundary"]["ymax"], solver=case.get("solver")):
                run = self.solve(case)
                self.assertEqual(run.stderr, "")
                self.assertLess(run["kinetic_energy"], 1e-18)
                self.assert_near(drop(run, "ymin", "ymax"), 2 * 9810, 1e-9)

    def test_a_high_pressure_level_that_varies_in_time(self):
        for coupling, scheme in (*((name, "bdf2") for name in COUPLINGS), ("monolithic", "generalized-alpha"),
                                 ("monolithic", "cg1"), ("monolithic", "dg1")):
            with self.subTest(coupling=coupling, scheme=scheme):
                case = changed(channel(cells=(6, 3)), {"time": {"step": 0.1, "end": 0.5, "scheme": scheme},
                                                       "solver.coupling": coupling})
                low = self.solve(case)
                high = self.solve(changed(case, {"boundary.xmax.pressure": "1e7 * (1 + 0.3 * sin(4 * t))"}))
                self.assert_near(drop(high), drop(low), 1e-5)
                self.assert_near(high["xmax.pressure"], 1e7 * (1 + 0.3 * math.sin(2)), 1e-7)
                self.assert_same_work(high, low)

    def test_a_tiny_passage_between_large_tanks(self):
        half, length = 5e-5, 1e-2
        tank = spaced(0, 0.1, 10, 2.2)[1:]
        xs = [-x for x in tank[::-1]] + spaced(0, length, 10) + [length + x for x in tank]
        ys = [-half - y for y in tank[::-1]] + spaced(-half, half, 4) + [half + y for y in tank]
        mesh = write_grid(self.scratch() / "tanks.msh", xs, ys,
                          lambda x, y: {xs[0]: "inlet", xs[-1]: "outlet"}.get(x, "walls"),
                          is_fluid=lambda x, y: abs(y) < half or not 0 < x < length)
        case = {"mesh": {"file": mesh}, "fluid": WATER, "discretization": {"elements": "P2-P2"},
                "boundary": {"inlet": {"type": "outflow", "pressure": 101335}, "walls": WALL,
                             "outlet": {"type": "outflow", "pressure": 101325}}}
        for changes in ({}, {"time": {"step": 0.05, "end": 0.2, "scheme": "dg0"}}):
            with self.subTest(changes):
                run = self.solve(changed(case, changes))
                self.assert_near(run["outlet.flux"], 10 * (2 * half)**3 / (12 * 1e-3 * length), 0.03)
                self.assert_near(-run["inlet.flux"], run["outlet.flux"], 1e-4)

    def test_a_restart_under_gravity(self):
        for coupling in COUPLINGS:
            with self.subTest(coupling):
                case = changed(channel(0.03, 0.01, (6, 3), rate=1e-5, gravity=[0, "-9.81 * (1 + t)"], **WATER), {
                    "boundary.xmax": {"type": "outflow", "pressure": 1e5, "hydrostatic": True},
                    "time": {"step": 0.5, "end": 3}, "solver.coupling": coupling})
                whole = self.solve(case)
                resumed = self.solve(case, "--restart", folder=self.solve(changed(case, {"time.end": 1.5})).folder)
                self.assert_near(drop(resumed), drop(whole), 1e-4)
                self.assert_near(resumed["kinetic_energy"], whole["kinetic_energy"], 1e-5)
                self.assert_near(drop(resumed, "ymin", "ymax"), 4 * 98.1, 1e-5)
                self.assert_same_work(resumed, whole)
