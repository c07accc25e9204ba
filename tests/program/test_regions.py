"""Solid, porous and turning regions, against exact solutions."""
import math
import unittest
from pathlib import Path

import h5py
from support import ProgramTest, changed

HERE = Path(__file__).resolve().parent
WALL, SLIP, OUT = {"type": "wall"}, {"type": "slip"}, {"type": "outflow"}
PLUG = {"type": "velocity", "value": [1, 0]}
BASE = {"fluid": {"density": 2, "viscosity": 0.1}, "discretization": {"elements": "P2-P2"}}
LID = changed(BASE, {
    "mesh.file": HERE / "two_layers.geo", "heat": {"conductivity": 0.5, "capacity": 3}, "solver.tolerance": 1e-10,
    "region.second": {"solid": {"conductivity": 40, "capacity": 1, "density": 8}, "heat_source": 100},
    "boundary": {"left": {"type": "periodic", "partner": "right"}, "bottom": {**PLUG, "temperature": 300},
                 "top": WALL, "ends": WALL},
    "force": {"between": {}, "solid": {"boundary": "second_interface"}},
    "probe": {"inside": {"point": [1, 1.25]}, "fluid": {"point": [1, 0.25]}}})
PLUGGED = changed(BASE, {"mesh": {"file": HERE / "two_layers.geo", "parameters": {"along": 1}},
                         "boundary": {"left": PLUG, "right": OUT, "bottom": SLIP, "top": SLIP}})
RINGS = changed(BASE, {"mesh.file": HERE / "two_rings.geo", "region.rotor.rotation": {"rate": 1}, "force.inner": {},
                       "boundary": {"inner": WALL, "outer": {**WALL}},
                       "probe": {"near": {"point": [1.2, 0]}, "far": {"point": [1.8, 0]}}})


class Solids(ProgramTest):
    def test_a_heated_solid_over_couette_flow(self):
        for ranks in (1, 5):
            result = self.solve(LID, ranks=ranks)
            for column, exact in (("bottom.heat_flow", 150), ("fluid.temperature", 325), ("fluid.ux", 0.75),
                                  ("inside.temperature", 400 + 2.5 * (0.5 * 0.25 - 0.25**2 / 2)), ("inside.ux", 0),
                                  ("between.force_x", 0.3), ("solid.force_x", 0.3), ("kinetic_energy", 1 / 6)):
                self.assertAlmostEqual(result[column], exact, places=6, msg=column)
            self.assertEqual(result.stderr, "")
        with h5py.File(result.folder / "fields" / "mesh.h5") as mesh, \
                h5py.File(max((result.folder / "fields").glob("step-*.h5"))) as state:
            height = mesh["points"][:, 1]
            self.assertLess(abs(state["velocity"][:, 0] - (1 - height).clip(0)).max(), 1e-7)
            self.assertGreater(state["temperature"][:, 0][height > 1].min(), 400)

    def test_it_stores_heat_and_restarts_on_other_ranks(self):
        case = changed(LID, {"boundary.bottom.temperature": None, "initial.temperature": 300, "heat.conductivity": 1e3,
                             "region.second.solid.conductivity": 1e3,
                             "scalar.dye": {"diffusivity": 0.1, "initial": "y"},
                             "output.average_from": 0.2, "time": {"step": 0.1, "end": 1}})
        whole = self.solve(case)
        self.assertAlmostEqual(whole["temperature.mean"], 300 + 50 / (6 + 4), delta=0.01)
        self.assertAlmostEqual(whole["dye.mean"], 0.5, places=8)
        half = self.solve(changed(case, {"time.end": 0.5}), ranks=3)
        self.assert_same_flow(whole, self.solve(case, "--restart", ranks=2, folder=half.folder))

    def test_bad_input_is_refused_by_name(self):
        for changes, words in (({"region.third": {"heat_source": 1}}, ["region.third", "'second'"]),
                               ({"boundary.between": WALL}, ["boundary.between", "Remove that section"]),
                               ({"boundary.top": OUT}, ["'top' borders a solid"]),
                               ({"region.second.solid.density": None}, ["region.second.solid.density"]),
                               ({"region.second.rotation": {"rate": 1}}, ["region.second.rotation", "solid"]),
                               ({"region.first": LID["region"]["second"]}, ["all of the mesh is solid"])):
            with self.subTest(changes):
                self.assert_refused(changed(LID, changes), *words, ranks=2)


class PorousMedia(ProgramTest):
    def test_a_plug_down_to_one_that_all_but_blocks(self):
        for elements in ("P1-P1", "P2-P2"):
            for permeability in (1e-1, 1e-6, 1e-12):
                result = self.solve(changed(PLUGGED, {
                    "discretization.elements": elements, "exact.velocity": [1, 0],
                    "region.second.porous": {"permeability": [permeability, 1e-3],
                                             "inertial_resistance": [30, 5]}}), ranks=2)
                self.assertAlmostEqual(result["left.pressure"] / (0.1 / permeability + 30), 1, places=4)
                self.assertLess(result["error.velocity"], 2e-3, (elements, permeability))

    def test_a_porous_layer_beside_a_channel(self):
        """Brinkman's layer where the mesh resolves it, and a wall without wiggles where it does not."""
        case = changed(BASE, {"mesh.file": HERE / "two_layers.geo", "probe.edge": {"point": [1.5, 1]},
                              "boundary": {"left": {"type": "pressure", "pressure": 0}, "right": {"type": "pressure"},
                                           "ends": {"type": "pressure"}, "bottom": PLUG, "top": WALL},
                              "fluid.convection": False, "probe.inside": {"point": [1.5, 1.06]}})
        result = self.solve(changed(case, {"region.second.porous": {"permeability": 0.04}}))
        self.assertAlmostEqual(result["edge.ux"], 1 / (1 + 5 / math.tanh(2.5)), delta=2e-4)
        result = self.solve(changed(case, {"region.second.porous": {"permeability": 1e-12}}))
        self.assertAlmostEqual(result["right.flux"], 0.5, places=5)
        self.assertLess(abs(result["inside.ux"]), 1e-7)

    def test_it_takes_time_steps_with_heat(self):
        result = self.solve(changed(PLUGGED, {
            "region.second": {"porous": {"permeability": 1e-4}, "heat_source": 6}, "boundary.left.temperature": 300,
            "heat": {"conductivity": 1e-2, "capacity": 3}, "boundary.left.value": ["1 + exp(-t)", 0],
            "time": {"step": 0.5, "end": 12}}))
        self.assertAlmostEqual(result["left.pressure"], 1000, delta=0.1)
        self.assertAlmostEqual(result["right.bulk_temperature"], 301, delta=2e-3)


class TurningFrames(ProgramTest):
    def test_couette_flow_is_the_same_in_a_turning_frame(self):
        case = changed(RINGS, {"heat": {"conductivity": 0.1, "capacity": 1}, "boundary.inner.temperature": 1,
                               "boundary.outer.temperature": 0})
        for more in ({}, {"time": {"step": 2, "end": 60}, "initial.temperature": 0}):
            result = self.solve(changed(case, more), ranks=2)
            self.assertAlmostEqual(result["inner.torque_z"] / (-16 * math.pi * 0.1 / 3), 1, delta=2e-3)
            self.assertAlmostEqual(result["outer.heat_flow"] / (0.2 * math.pi / math.log(2)), 1, delta=2e-3)

            def pressure(r):
                return 2 / 9 * (r**2 / 2 - 8 / r**2 - 8 * math.log(r))

            self.assertAlmostEqual(result["far.p"] - result["near.p"], pressure(1.8) - pressure(1.2), delta=2e-3)

    def test_a_border_that_does_not_turn_into_itself_is_refused(self):
        self.assert_refused(changed(RINGS, {"mesh.parameters.square": 1}), "region.rotor", "surface of revolution")
        self.assert_refused(changed(RINGS, {"region.rotor.rotation.origin": [0.5, 0]}), "Check the axis")
        self.assert_refused(changed(RINGS, {"region.rotor.rotation.axis": [1, 0, 0]}), "about z")


if __name__ == "__main__":
    unittest.main()
