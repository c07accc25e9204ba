"""The stored mesh, and what shared file systems need. scripts/test-hosts has what takes several hosts."""
import fcntl
import json
import shutil
from pathlib import Path

from batch import CHANNEL, HALF
from grids import WALL
from support import ROOT, ProgramTest, changed

SECTOR = {"mesh": {"file": Path(__file__).with_name("sector.geo"), "refine": 1, "scale": 2},
          "fluid": {"viscosity": 0.1}, "discretization": {"elements": "P2-P2"}, "solver": {"tolerance": 1e-9},
          "time": {"step": 0.1, "end": 0.4}, "section": {"middle": {}},
          "boundary": {"first": {"type": "periodic", "partner": "last", "flow_rate": 1}, "inner": WALL, "outer": WALL}}


class StoredMesh(ProgramTest):
    def store(self, case, ranks=1):
        path = self.scratch() / "stored.xdmf"
        self.execute(self.command("mesh", self.write_case(case), path, ranks=ranks))
        return path

    def test_a_run_goes_on_from_it_with_its_names(self):
        case = changed(SECTOR, {"mesh": {"file": self.store(SECTOR, ranks=2)}})
        first = self.solve(changed(SECTOR, {"time.end": 0.2}))
        self.assert_same_flow(self.solve(SECTOR), self.solve(case, "--restart", folder=first.folder, ranks=3), 1e-5)

    def test_regions_and_baffles_may_be_chosen_later(self):
        changes = {"section": None, "mesh.regions": "fluid", "boundary.middle": WALL, "boundary.first.flow_rate": None,
                   "fluid.gravity": ["-y", "x"], "force.middle": {}}
        stored = changed(SECTOR, {"mesh": {"file": self.store(SECTOR)}, **changes})
        forces = [self.solve(case, ranks=2)["middle.torque_z"] for case in (stored, changed(SECTOR, changes))]
        self.assertAlmostEqual(forces[0] / forces[1], 1, delta=1e-5)

    def test_the_first_version_is_read_and_damage_is_named(self):
        folder = shutil.copytree(ROOT / "tests/data/mesh-format-1", self.scratch() / "mesh")
        info = json.loads(self.execute(self.command("mesh-info", folder / "sector.xdmf", "--json", ranks=2)).stdout)
        self.assertEqual(info["boundaries"], {"first": 2, "last": 2, "middle": 2, "outer": 10, "inner": 10})
        (folder / "sector.h5").write_bytes((folder / "sector.h5").read_bytes()[:-100])
        self.assertIn("damaged", self.execute(self.command("mesh-info", folder / "sector.xdmf"), status=2).stderr)

    def test_other_files_are_not_replaced(self):
        other = self.scratch() / "other.h5"
        other.write_text("mine")
        self.execute(self.command("mesh", self.write_case(CHANNEL), other.with_suffix(".xdmf")), status=2)
        self.assertEqual(other.read_text(), "mine")


class SharedFileSystems(ProgramTest):
    def test_a_colon_in_the_path_and_stripes(self):
        folder = self.scratch() / "run 12:30" / "out"
        striped = changed(HALF, {"checkpoint.stripe_count": 4, "checkpoint.stripe_size": 2**20})
        self.solve(striped, folder=folder, ranks=2)
        self.assert_same_flow(self.solve(CHANNEL), self.solve(CHANNEL, "--restart", folder=folder, ranks=3))

    def test_a_record_lock_keeps_a_second_run_out(self):
        folder = self.solve(HALF).folder
        with open(folder / ".lock", "w") as lock:
            fcntl.lockf(lock, fcntl.LOCK_EX)
            self.assertIn("another run", self.solve(CHANNEL, "--restart", folder=folder, status=2).stderr)

    def test_a_checkpoint_that_one_rank_cannot_see_is_not_damaged(self):
        run = self.solve(HALF)
        before = run.checkpoints
        words = self.command("run", self.write_case(CHANNEL), "--restart", "--output", "out")
        launch = ["mpirun", "-n", "1", "--wdir", run.folder.parent, *words,
                  ":", "-n", "1", "--wdir", self.scratch(), *words]
        message = self.execute(launch, status=2).stderr
        self.assertRegex(message, "rank 1 .* shared file system")
        self.assertNotIn("damaged", message)
        self.assertEqual(run.checkpoints, before)
