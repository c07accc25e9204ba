"""The job scripts, with stand-ins for the batch system. scripts/test-slurm runs them on a real Slurm."""
import signal
import subprocess

from batch import ENDLESS, HALF, BatchTest
from support import ENVIRONMENT, PROGRAM, ROOT, changed

FAILING = changed(HALF, {"fluid.gravity": ["sqrt(0.12 - t)", 0]})
SCRIPTS = {"slurm.sh": (), "slurm-array.sh": ("fluid.density", "1", "2 * 1.5"), "pbs.sh": ()}


class JobScripts(BatchTest):
    def submit(self, script, case, **variables):
        self.work = self.scratch() / "a folder"
        self.work.mkdir()
        self.folder = self.work / ("case-1.out" if "array" in script else "case.out")
        for tool in ("scontrol", "qsub"):
            (self.work / tool).write_text(f'#!/bin/sh\necho {tool} "$@" >>asked\n')
        (self.work / "squeue").write_text("#!/bin/sh\nexit 1\n")
        for tool in self.work.iterdir():
            tool.chmod(0o755)
        (self.work / "asked").touch()
        environment = {**ENVIRONMENT, "PATH": f"{self.work}:{ENVIRONMENT['PATH']}", "TETFLOW": PROGRAM,
                       "LAUNCHER": "env", "SLURM_JOB_ID": "9", "SLURM_ARRAY_JOB_ID": "7", "SLURM_ARRAY_TASK_ID": "1",
                       "PBS_O_WORKDIR": str(self.work), **variables}
        # A script that fails its test must not leave an endless run behind.
        self.addCleanup(subprocess.run, ["touch", self.folder / "STOP"], capture_output=True)
        return self.spawn([ROOT / "jobs" / script, self.write_case(case), *SCRIPTS[script]], env=environment,
                          cwd=self.work)

    def assert_ends(self, job, status, asked=""):
        self.wait_for_end(job, self.folder, status)
        self.assertEqual((self.work / "asked").read_text().strip(), asked)

    def test_a_warned_slurm_job_requeues_itself(self):
        for script, name in (("slurm.sh", "9"), ("slurm-array.sh", "7_1")):
            job = self.submit(script, ENDLESS)
            self.wait_for_step(job, self.folder, 1)
            job.send_signal(signal.SIGUSR1)
            self.assert_ends(job, 75, f"scontrol requeue {name}")
        self.assertIn("2 * 1.5", (self.folder / "case-as-run.toml").read_text())

    def test_a_pbs_job_submits_itself_when_its_time_is_up(self):
        self.assert_ends(self.submit("pbs.sh", ENDLESS, WALL_TIME="0.001"), 75, f"qsub -V {ROOT}/jobs/pbs.sh")

    def test_no_job_comes_back_when_finished_failed_or_told_to_stop(self):
        for script in SCRIPTS:
            with self.subTest(script):
                self.assert_ends(self.submit(script, HALF), 0)
                self.assert_ends(self.submit(script, FAILING), 3)
                job = self.submit(script, ENDLESS)
                self.wait_for_step(job, self.folder, 1)
                (self.folder / "STOP").touch()
                self.assert_ends(job, 75)
