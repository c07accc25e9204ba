"""The HTML report: what its page says, the slice of known fields, and folders in every state."""
import base64
import fcntl
import io
import json
import os
import shutil
import subprocess
import sys
import time
import unittest
import xml.etree.ElementTree as ElementTree
from html.parser import HTMLParser
from unittest import mock

import h5py
import matplotlib.image
import numpy as np

from support import ENVIRONMENT, ROOT, ProgramTest, changed

sys.path.insert(0, str(ROOT / "python"))
from tetflow import cutting, fields, tables  # noqa: E402
from tetflow.folder import BadInput, Plane, read_run  # noqa: E402
from tetflow.report import charts, curves, page, raster  # noqa: E402

REPORT = ROOT / "scripts" / "report"
FORMAT_1 = ROOT / "tests" / "data" / "format-1" / "results"
# Poiseuille's flow, which quadratic elements hold exactly: u = 4 y (1 - y), p = 0.8 (2 - x).
CHANNEL = {
    "mesh": {"box": {"lower": [0, 0], "upper": [2, 1], "cells": [4, 3]}},
    "fluid": {"viscosity": 0.1},
    "discretization": {"elements": "P2-P2"},
    "solver": {"tolerance": 1e-10},
    "boundary": {"xmin": {"type": "velocity", "value": ["4 * y * (1 - y)", 0]}, "xmax": {"type": "outflow"},
                 "ymin": {"type": "wall"}, "ymax": {"type": "wall"}},
}


class Page(HTMLParser):
    """Parses a page into a tree, and fails on tags that do not nest."""

    def __init__(self, text):
        super().__init__()
        self.builder = ElementTree.TreeBuilder()
        self.feed(text)
        self.root = self.builder.close()

    def handle_starttag(self, tag, attributes):
        self.builder.start(tag, dict(attributes))
        if tag in ("img", "meta", "source"):
            self.builder.end(tag)

    def handle_endtag(self, tag):
        assert self.builder.end(tag).tag == tag

    def handle_data(self, data):
        self.builder.data(data)

    def text(self, path):
        return "".join(self.root.find(f".//{path}").itertext())

    def rows(self, section):
        return [["".join(cell.itertext()) for cell in row]
                for row in self.root.iterfind(f".//section[@id='{section}']//tbody/tr")]

    def images(self, section):
        return self.root.findall(f".//section[@id='{section}']//img")

    @property
    def figures(self):
        return {label.text: value.text for label, value in self.root.find(".//dl")}


def content_of(image):
    return base64.b64decode(image.get("src").partition(",")[2])


def snapshot(folder):
    return {path: (path.stat().st_mtime_ns, path.is_file() and path.read_bytes()) for path in folder.rglob("*")}


class ReportTest(ProgramTest):
    def report(self, *words, status=0, program=REPORT, user=None, **variables):
        done = subprocess.run([sys.executable, program, *words], env={**ENVIRONMENT, **variables}, text=True,
                              capture_output=True, timeout=120, user=user)
        self.assertEqual(done.returncode, status, done.stderr)
        self.assertNotIn("Traceback", done.stderr)
        return done

    def page_of(self, folder):
        """Without the drawings, which take most of the time."""
        with mock.patch.object(charts, "draw_chart", return_value=""):
            with mock.patch("tetflow.report.flow.draw_field", return_value=""):
                return Page(page.build_page(read_run(folder), None, "")[0])

    def copy_of_format_1(self):
        return shutil.copytree(FORMAT_1, self.scratch() / "moved")

    def rewrite_summary(self, folder, name, **changes):
        summary = json.loads((folder / "summary.json").read_text())
        (folder / "summary.json").unlink()
        (folder / name).write_text(json.dumps({**summary, **changes}))


class Pages(ReportTest):
    def test_a_steady_run_has_its_values_in_tables(self):
        run = self.solve(changed(CHANNEL, {
            "force.floor": {"boundary": "ymin"}, "probe.middle.point": [0.5, 0.25],
            "line.across": {"from": [1, -1], "to": [1, 1], "points": 21},
            "streamlines.paths": {"seeds": [[0.1, 0.5]], "time": 1}}))
        done = self.report(run.folder)
        self.assertEqual((done.stdout, done.stderr), (f"{run.folder / 'report.html'}\n", ""))
        report = Page((run.folder / "report.html").read_text(encoding="utf-8"))
        self.assertIn("Finished converged", report.text("header"))
        self.assertEqual([report.figures[key] for key in ("Solve", "Cells", "Unknowns")],
                         ["steady", str(run.summary["cells"]), str(run.summary["unknowns"])])
        self.assertEqual(report.rows("forces")[0][:4], ["floor", "force", "0.8", "-1.6"])
        self.assertIn(["xmin", "velocity", "-0.666667", "1.6"], report.rows("fluxes-and-pressures"))
        name, point, ux, *_, p = report.rows("probes")[0]
        self.assertEqual([name, point, ux, p], ["middle", "0.5, 0.25", "0.75", "1.2"])
        self.assertAlmostEqual(float(report.rows("energy")[0][1]), run["kinetic_energy"], delta=1e-6)
        self.assertEqual(report.rows("solver")[1], ["linear iterations", str(run.summary["linear_iterations"])])
        self.assertEqual(report.images("forces") + report.images("solver"), [])
        self.assertEqual([heading.text for heading in report.root.iter("h3")], ["across"])
        self.assertEqual([report.rows("lines")[0][i] for i in (0, 2)], ["ux", "1"])
        self.assertEqual(report.text("pre"), (run.folder / "case-as-run.toml").read_text())

        # Down the middle of the picture, the colours rise to the fastest and fall again.
        picture = matplotlib.image.imread(io.BytesIO(content_of(report.images("flow")[0])))
        column = picture[:picture.shape[0] * 4 // 5, picture.shape[1] // 2, :3]
        distance = abs(column[:, None] - matplotlib.colormaps["viridis"](np.arange(256))[:, :3]).max(axis=2)
        speeds = distance.argmin(axis=1)[distance.min(axis=1) < 0.005] / 255
        y = (np.arange(len(speeds)) + 0.5) / len(speeds)
        self.assertGreater(len(speeds), 500)
        np.testing.assert_allclose(speeds, 4 * y * (1 - y), atol=0.07)

    def test_the_mass_balance_leaves_sections_out(self):
        run = self.solve(changed(CHANNEL, {"section.cut": {"point": [1.1, 0.5], "normal": [1, 0]}}))
        with mock.patch.object(charts, "draw_chart", return_value=""):
            text = page.build_page(read_run(run.folder), None, "no slice")[0]
        self.assertLess(abs(float(text.split("add up to ")[1].split("<")[0].rstrip(".").replace("−", "-"))), 1e-6)

    def test_the_first_format_is_read_unchanged_by_the_installed_script(self):
        prefix, before = self.scratch(), snapshot(FORMAT_1)
        shutil.copytree(ROOT / "python", prefix / "share/tetflow/python")
        (prefix / "bin").mkdir()
        program = shutil.copy(REPORT, prefix / "bin" / "tetflow-report")
        self.report(FORMAT_1, "-o", prefix / "page.html", program=program, MPLBACKEND="TkAgg", DISPLAY="")
        self.assertEqual(snapshot(FORMAT_1), before)
        self.assertEqual(sorted(os.listdir(prefix)), ["bin", "page.html", "share"])
        report = Page((prefix / "page.html").read_text(encoding="utf-8"))
        # Its exact solution is u = 1 + t, p = t + 2 - x.
        self.assertEqual((report.figures["Steps"], report.figures["Time reached"]), ("4", "0.4"))
        self.assertIn(["xmin", "-1.4", "-1.1", "-1.4"], report.rows("fluxes-and-pressures"))
        self.assertEqual(report.rows("energy")[0], ["kinetic energy", "0.605", "0.98", "0.98"])
        self.assertIn(["Newton", "1", "5", "1"], report.rows("solver"))
        self.assertEqual(report.rows("where-the-time-went")[0][2:], ["0.116 s", "47.1 %"])
        self.assertEqual([image.get("alt") for image in report.images("flow")],
                         ["Speed in the whole 2D domain, from 1.4 to 1.4.",
                          "Pressure in the whole 2D domain, from 0.4 to 2.4."])
        lettering = set(ElementTree.fromstring(content_of(report.images("energy")[0])).itertext())
        self.assertLessEqual({"time", "mean of ½|u|²", "0.9"}, lettering)
        for element in report.root.iter():
            for key in {"src", "srcset", "href"} & set(element.attrib):
                self.assertRegex(element.get(key), "^(data:|#)")

    def test_names_stay_text(self):
        names = ['<script>alert("x")</script>', "a, 'b' & \"c\"", "$x$", "_hidden", "=1+1", "café.p 流"]
        probes = {name: {"point": [1, 0.5]} for name in names if "/" not in name}
        folder = self.scratch() / '<img src=x onerror="é">'
        self.solve(changed(CHANNEL, {"probe": probes, "time": {"step": 0.1, "end": 0.2}}), folder=folder)
        history, case = folder / "history.csv", folder / "case-as-run.toml"
        history.write_text(history.read_text().replace("xmin.flux", '"<script>alert(""x"")</script>.flux"'))
        case.write_text(f"{case.read_text()}# </code></pre>{names[0]} &amp;\n")
        report = self.page_of(folder)
        self.assertEqual(report.text("h1"), folder.name)
        self.assertEqual(report.text("pre"), case.read_text())
        self.assertEqual({row[0] for row in report.rows("probes")}, set(probes))
        self.assertIn(names[0], [row[0] for row in report.rows("fluxes-and-pressures")])
        self.assertIn(names[1], report.images("probes")[0].get("alt"))
        self.assertIsNone(report.root.find(".//script"))

    def test_a_failed_run_gives_its_reason(self):
        run = self.solve(changed(CHANNEL, {"fluid.gravity": ["sqrt(0.05 - t)", 0], "time": {"step": 0.1, "end": 1}}),
                         status=3)
        header = self.page_of(run.folder).text("header")
        self.assertIn(f"Failed {run.summary['reason']}", header)
        self.assertIn("The history has no rows", header)

    def test_a_job_goes_on_undisturbed(self):
        folder = self.scratch() / "out"
        case = self.write_case(changed(CHANNEL, {"time": {"step": 0.01, "end": 1e6}, "output.every": 20}))
        with subprocess.Popen(self.command("run", case, "--output", folder), env=ENVIRONMENT,
                              stdout=subprocess.DEVNULL) as job:
            try:
                while job.poll() is None and not (folder / "fields" / "step-0000000020.h5").exists():
                    time.sleep(0.02)
                report = self.page_of(folder)
                (folder / "STOP").touch()
                self.assertEqual(job.wait(60), 75)
            finally:
                job.kill()
        self.assertIn("Not finished", report.text("header"))
        self.assertGreaterEqual(int(report.figures["Steps"].replace(",", "")), 20)
        self.assertEqual(len(report.images("flow")), 2)
        self.assertIn("Stopped STOP file", self.page_of(folder).text("header"))

    def test_a_killed_job_is_not_said_to_run(self):
        folder = self.copy_of_format_1()
        self.rewrite_summary(folder, "running.json", status="running", reason="", steps=0, time=0)
        (folder / "history.csv").write_bytes((FORMAT_1 / "history.csv").read_bytes()[:-3])
        (folder / "fields" / "step-0000000008.h5").write_bytes(b"cut short")
        (folder / "fields" / "step-0000000009.h5").symlink_to("vanished")
        for path in folder.iterdir():
            os.utime(path, (time.time() - 3 * 86400,) * 2)
        with open(folder / "fields" / "mesh.h5") as mesh:
            fcntl.flock(mesh, fcntl.LOCK_EX)
            report = self.page_of(folder)
        self.assertRegex(report.text("header"), "Not finished Last written .*, 3 d 0 h before.*killed")
        self.assertEqual((report.figures["Steps"], report.figures["Time reached"]), ("3", "0.3 of 0.4"))
        self.assertIn("step-0000000008.h5 cannot be read", report.text("header"))
        self.assertIn("step 4 at time 0.4", report.text("section[@id='flow']"))
        shutil.rmtree(folder / "fields")
        (folder / "history.csv").unlink()
        self.assertIn("no fields", self.page_of(folder).text("section[@id='flow']"))

    def test_many_boundaries_are_all_listed_and_the_largest_drawn(self):
        folder = self.scratch()
        rows = [["step", "time", *(f"b{i}.flux" for i in range(100))], [1, 1, *range(100)], [2, 2, *range(100)]]
        (folder / "history.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
        names = [row[0] for row in self.page_of(folder).rows("fluxes-and-pressures")]
        self.assertEqual(names, [f"b{i}" for i in [*range(100), *range(92, 100)]])

    def test_a_run_that_blew_up_is_drawn(self):
        folder = self.scratch()
        (folder / "history.csv").write_text("step,time,a.flux,b.flux\n1,1,1,\n2,2,1.7e308,-1.7e308\n3,3,nan,inf\n")
        report = Page(page.build_page(read_run(folder), None, "")[0])
        self.assertEqual(report.rows("fluxes-and-pressures")[2], ["a", "1", "1.7e+308", "–"])
        self.assertIn(b"outward flux", content_of(report.images("fluxes-and-pressures")[0]))


class Tables(ReportTest):
    def test_thinning_keeps_the_extremes_at_their_times(self):
        path, rows = self.scratch() / "history.csv", 100_000
        spikes = {12_345: 7, 12_346: -9, 77_777: 5, rows - 1: 0.5}
        path.write_text("time,a,late\n" + "".join(f"{i},{spikes.get(i, 1)},{'' if i < 50_000 else 2}\n"
                                                  for i in range(rows)))
        with mock.patch.object(tables, "BLOCK_BYTES", 100_000):
            table = curves.read_table(path, over="time")
        curve, late = table.curves["a"], table.curves["late"]
        self.assertEqual((table.rows, table.damaged_rows, table.last("a")), (rows, 0, 0.5))
        self.assertLess(len(curve.x), 1500)
        self.assertEqual({x: y for x, y in zip(curve.x, curve.y) if y != 1}, spikes)
        self.assertEqual(late.x[~np.isnan(late.y)].min(), 50_000)

    def test_only_a_jolt_at_the_start_runs_off_the_scale(self):
        time = np.arange(100.0)
        self.assertEqual(charts.range_after_start([curves.Curve(time, np.where(time == 1, 1e6, time))]), (5, 99))
        self.assertIsNone(charts.range_after_start([curves.Curve(time, np.where(time == 50, 1e6, time))]))

    def test_gaps_and_damaged_rows(self):
        path = self.scratch() / "history.csv"
        path.write_bytes(b"time,a,b\r\n1,,\r\n2,nan,inf\r\n3,\0\0\r\n4,x,1\r\n5,6,7\r\n6,1,1")
        table = curves.read_table(path, over="time")
        self.assertEqual((table.rows, table.damaged_rows), (3, 2))
        np.testing.assert_equal([table.curves["b"].x, table.curves["b"].y], [[1, 2, 5], [np.nan, np.nan, 7]])


def quadratic_state(points, cells, bend=lambda points: points):
    """With the speed 1 + x y + z² and the pressure x - 2 y + 3 z."""
    corners = np.array(points, dtype=float)[cells]
    edges = [(0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)][:3 * (corners.shape[1] - 2)]
    nodes = np.concatenate([corners, corners[:, edges].mean(axis=2)], axis=1)
    points, numbers = np.unique(nodes.reshape(-1, 3), axis=0, return_inverse=True)
    x, y, z = (points := bend(points)).T
    return fields.State(points, numbers.reshape(len(cells), -1), np.outer(1 + x * y + z**2, [0.6, 0, 0.8]),
                        (x - 2 * y + 3 * z)[:, None])


def bricks(*lowest_corners):
    """Unit cubes, of six tetrahedra each."""
    cube = np.array([(x, y, z) for z in (0, 1) for y in (0, 1) for x in (0, 1)])
    cells = np.array([(0, a, a + b, 7) for a in (1, 2, 4) for b in (1, 2, 4) if a != b])
    return quadratic_state(np.concatenate([cube + corner for corner in lowest_corners]),
                           np.concatenate([cells + 8 * i for i in range(len(lowest_corners))]))


@mock.patch.multiple(raster, WIDTH=200, HEIGHT=200, SAMPLES_AT_ONCE=1000)
@mock.patch.object(fields, "CHUNK_ROWS", 7)
class Slices(ReportTest):
    def sample(self, state, plane=None):
        """The picture, and the x, y and z of its pixels."""
        section = cutting.cut(state, plane)
        picture = raster.rasterize(section)
        place = np.full((3, *picture.speed.shape), section.position or 0, dtype=float)
        place[picture.axes] = np.meshgrid(*(low + (high - low) * (np.arange(size) + 0.5) / size for low, high, size
                                            in zip(picture.lower, picture.upper, picture.speed.shape[::-1])))
        return picture, place

    def test_known_fields_within_cells_along_faces_and_on_the_boundary(self):
        state = bricks((0, 0, 0), (1, 0, 0))
        for plane in (None, Plane(1, 0.3), Plane(0, 1), Plane(2, 0), Plane(2, 1)):
            with self.subTest(plane):
                picture, (x, y, z) = self.sample(state, plane)
                np.testing.assert_allclose(picture.pressure, x - 2 * y + 3 * z, atol=1e-9, equal_nan=False)
                # Straight pieces an eighth of a cell long miss these parabolas by at most (1/8)² / 2.
                np.testing.assert_allclose(picture.speed, 1 + x * y + z**2, atol=1 / 128, equal_nan=False)

    def test_the_solver_and_the_slice_agree_on_quadratic_tetrahedra(self):
        flow = {"type": "velocity", "value": ["y^2", "z^2", "x^2"]}  # Stokes flow, with p = 2 (x + y + z) - 4
        run = self.solve(changed(CHANNEL, {
            "mesh.box": {"lower": [0, 0, 0], "upper": [1, 1, 2], "cells": [2, 2, 2]},
            "fluid": {"viscosity": 1, "convection": False},
            "boundary": {axis + end: flow for axis in "xyz" for end in ("min", "max")}}))
        with fields.newest_state(run.folder, []) as state:
            picture, (x, y, z) = self.sample(state)
        self.assertEqual(set(y.ravel()), {0.5})
        np.testing.assert_allclose(picture.speed, np.sqrt(x**4 + y**4 + z**4), atol=0.006)
        np.testing.assert_allclose(picture.pressure, 2 * (x + y + z) - 4, atol=1e-5)

    def test_a_round_hole_is_round(self):
        def bend(points):
            return np.column_stack([points[:, 0] * np.cos(points[:, 1]), points[:, 0] * np.sin(points[:, 1]),
                                    points[:, 2]]).round(12)
        points = [(radius, i * np.pi / 4, 0) for i in range(9) for radius in (1, 2)]
        picture, (x, y, _) = self.sample(quadratic_state(points, np.arange(16)[:, None] + np.arange(3), bend))
        # Straight edges would be off by 0.076 at the hole.
        is_clear = (abs(np.hypot(x, y) - 1) > 0.005) & (abs(np.hypot(x, y) - 2) > 0.01)
        np.testing.assert_equal(np.isfinite(picture.speed)[is_clear], (abs(np.hypot(x, y) - 1.5) < 0.5)[is_clear])

    def test_the_default_plane_avoids_walls_and_gaps(self):
        cases = {"faces within": (0.5, [(0, 0, 0), (0, 0, 1), (2, 2, 0), (2, 2, 1)], 2),
                 "a step": (0.55, [(0, 0, 0), (0, 0, 1), (2, 2, 1)], 2), "a gap": (0.7, [(0, 0, 0), (3, 3, 2)], 3)}
        for name, (share, corners, height) in cases.items():
            with self.subTest(name):
                section = cutting.cut(bricks(*corners))
                self.assertEqual(section.axis, 2)
                self.assertAlmostEqual(section.position, share * height)
        with self.assertRaisesRegex(BadInput, "z=1.5: the plane misses the fluid, .* between z = 0 and 3"):
            cutting.cut(bricks((0, 0, 0), (3, 3, 2)), Plane(2, 1.5))


class Mistakes(ReportTest):
    def test_bad_input_is_named(self):
        folder = self.copy_of_format_1()
        before = snapshot(folder)
        for words, expected in (([folder / "absent"], "no such folder"), ([folder / "fields"], "no summary.json"),
                                ([folder, "--slice", "z=nan"], "z=0.2"), ([folder, "-o", folder], "not a regular file"),
                                ([folder, "-o", folder / "history.csv"], "ends in .html")):
            with self.subTest(expected):
                self.assertIn(expected, self.report(*words, status=2).stderr)
        self.assertEqual(snapshot(folder), before)
        (folder / "summary.json").write_text("{")
        self.assertIn("summary.json: it is damaged", self.report(folder, status=2).stderr)

    def test_a_later_format_is_refused(self):
        folder = self.copy_of_format_1()
        with h5py.File(folder / "fields" / "mesh.h5", "w") as mesh:
            mesh.attrs["format_version"] = 3.0
        with self.assertRaisesRegex(BadInput, "mesh.h5: its format version is 3"):
            self.page_of(folder)
        self.rewrite_summary(folder, "summary.json", format_version=2)
        self.assertIn("summary.json: its format version is 2", self.report(folder, status=2).stderr)
        self.assertFalse((folder / "report.html").exists())

    def test_a_read_only_folder_gets_a_remedy(self):
        folder = self.copy_of_format_1()
        for part in ("scripts", "python"):
            shutil.copytree(ROOT / part, folder.parent / part)
        program = folder.parent / "scripts" / "report"
        folder.parent.chmod(0o755)
        folder.chmod(0o555)
        self.addCleanup(folder.chmod, 0o755)
        done = self.report(folder, status=1, program=program, user="nobody" if os.geteuid() == 0 else None)
        self.assertRegex(done.stderr, "report.html: cannot write it .*--output FILE")

    def test_missing_packages_are_named(self):
        folder, packages = self.copy_of_format_1(), self.scratch()
        (packages / "h5py.py").write_text("raise ImportError('No module named h5py')")
        self.assertIn("python3-h5py", self.report(folder, PYTHONPATH=packages).stderr)
        report = Page((folder / "report.html").read_text(encoding="utf-8"))
        self.assertIn("pip install h5py", report.text("header"))
        self.assertEqual((len(report.images("energy")), len(report.images("flow"))), (2, 0))
        (packages / "h5py.py").rename(packages / "matplotlib.py")
        self.assertIn("python3-matplotlib", self.report(folder, status=1, PYTHONPATH=packages).stderr)


if __name__ == "__main__":
    unittest.main()
