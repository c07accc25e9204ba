#!/usr/bin/python3
"""Gives changed mesh files to the converter. It must refuse each, or write a sound mesh, soon and in little memory.

A file that is cut off must be refused, get a warning, or lose nothing. In CGNS, MED and Exodus the arrays are changed
and not the bytes, which other projects' libraries read. Inputs that fail are kept, and the exit status is then 1.
"""
import argparse
import contextlib
import faulthandler
import gzip
import io
import random
import re
import resource
import shutil
import signal
import sys
import tempfile
import time
from collections import Counter
from functools import partial
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
sys.path[:0] = [str(ROOT / "python"), str(ROOT / "tests" / "program")]

import mesh_containers as containers  # noqa: E402
import mesh_writers as writers  # noqa: E402
from sample_meshes import flat, mixed, tetrahedra  # noqa: E402
from tetflow.meshes.command import convert  # noqa: E402
from tetflow.meshes.shapes import BadInput  # noqa: E402

MOST_SECONDS, MOST_BYTES = 3, 600 << 20
NUMBERS = (0, 1, 2, 3, 4, 8, 20, 22, 23, 42, 255, -1, -2, 10**5, 10**8, 2**31 - 1, -2**31)
WORDS = [*(str(number).encode() for number in (*NUMBERS, 2**32, 2**63, 10**30)), b"nan", b"inf", b"1e308", b"0.5", b"",
         b"9" * 5000, b'"', b"\xff", b"\0", b"\r", b"\n", "²".encode(), b" " * 50_000, b"," * 50_000, b"\n" * 50_000]
NODES = {1: 2, 2: 3, 3: 4, 4: 4, 5: 8, 6: 6, 7: 5, 9: 6, 11: 10, 16: 8, 17: 20, 18: 15, 19: 13}  # by Gmsh's type
SAMPLES, SIMPLICES = (mixed(), mixed(2), flat(2)), (tetrahedra(), flat(quadrangles=0))
SETS = "*Elset, elset=a, generate\n1, 5, 2\n*Elset, elset=b\na, front\n*Nset, nset=c, elset=b\n" \
       "*Surface, name=d, type=NODE\nc\n*Surface, name=e\nb\n"

# By format, the name to read and the seeds. A seed is a file's content, files by their names, or a tree of arrays.
SEEDS = {
    "unv": ("a.unv", [*map(writers.unv, SAMPLES)]),
    "abaqus": ("a.inp", [*map(writers.abaqus, SAMPLES), writers.abaqus(mixed()) + SETS,
                         writers.abaqus(mixed(), ["1, 0, 2", "0, 0, 0, 0, 0, 1, 90"])]),
    "netgen": ("a.vol", [*map(writers.netgen, (mixed(), tetrahedra(2), flat(2)))]),
    "dolfin": ("a.xml", [writers.dolfin(sample, markers) for sample in SIMPLICES for markers in ("domains", "data")]),
    "su2": ("a.su2", [*map(writers.su2, (mixed(), flat()))]),
    "medit": ("a.mesh", [*map(writers.medit, (mixed(), tetrahedra(2), flat()))]),
    "vtu": ("a.vtu", [*map(writers.vtu, SAMPLES + SIMPLICES, ("ascii", "raw", "ascii", "base64", "ascii"))]),
    "simvascular": ("", [*map(writers.mesh_complete, SAMPLES, ("ascii", "raw", "base64"))]),
    "cgns": ("a.cgns", [*map(containers.cgns, SAMPLES), containers.cgns(mixed(), "Vertex", by_faces=True),
                        containers.structured_cgns(), containers.structured_cgns(by_faces=True)]),
    "med": ("a.med", [*map(containers.med, SAMPLES)]),
    "exodus": ("a.exo", [*map(containers.exodus, SAMPLES)]),
}
TREE_WRITERS = {"cgns": (containers.write_cgns, partial(containers.write_cgns, storage="ADF")),
                "med": (containers.write_med,),
                "exodus": (containers.write_exodus, partial(containers.write_exodus, storage="NETCDF4"))}


class Finding(BaseException):
    """No Exception, which the converter would take for a sign of a damaged file."""


def require(holds, what):
    if not holds:
        raise Finding(what)


def changed_bytes(content, dice):
    choice = dice.randrange(8)
    if choice == 0:
        place = dice.randrange(len(content) + 1)
        return content[:place] + dice.randbytes(dice.randrange(3)) + content[place + dice.randrange(3):]
    if choice <= 2:
        lines = content.splitlines(keepends=True) or [b""]
        first, other, size = dice.randrange(len(lines)), dice.randrange(len(lines)), dice.choice((1, 1, 2, 9))
        lines[first:first + dice.choice((0, size))] = lines[other:other + size] * dice.choice((0, 1, 1, 30))
        return b"".join(lines)
    parts = re.split(rb"([\w.+-]+)", content)
    if len(parts) > 1:
        parts[dice.randrange(1, len(parts), 2)] = dice.choice(WORDS if choice <= 5 else parts[1::2])
    return b"".join(parts)


def changed_tree(tree, dice):
    place, choice = dice.choice(list(tree)), dice.randrange(6)
    value = tree[place]
    if choice == 0 or value is None:
        return {key: each for key, each in tree.items() if key != place}
    if isinstance(value, str):
        others = [each for each in tree.values() if isinstance(each, str)]
        return {**tree, place: dice.choice([*others, "Vertex", "CellCenter", "KFaceCenter", "SHELL4", "x"])}
    values = np.array(value)
    if choice == 1:
        values = np.resize(values, dice.randint(1, 2 * values.size))
    else:
        values.flat[dice.randrange(values.size)] = np.array(dice.choice((*NUMBERS, *range(30)))).astype(values.dtype)
    return {**tree, place: values}


def check_output(content):
    head, _, rest = content.partition(b"\n$Nodes\n")
    names = head.partition(b"$PhysicalNames\n")[2].partition(b"$EndPhysicalNames\n")[0].split(b"\n")[1:-1]
    require(all(re.fullmatch(rb'[123] [1-9]\d* ".+"', name) for name in names), "a name is malformed")
    size, _, rest = rest.partition(b"\n")
    points = np.frombuffer(rest, [("tag", "i4"), ("point", "f8", 3)], int(size))
    require(np.isfinite(points["point"]).all(), "a point is not finite")
    claimed, _, rest = rest[points.nbytes:].removeprefix(b"\n$EndNodes\n$Elements\n").partition(b"\n")
    values, elements = np.frombuffer(rest.removesuffix(b"\n$EndElements\n"), "i4"), 0
    while len(values) > 0:
        kind, size, _ = values[:3].tolist()
        rows, values = np.split(values[3:], [size * (3 + NODES[kind])])
        rows, elements = rows.reshape(size, -1), elements + size
        require(rows.min() >= 0 and 1 <= rows[:, 3:].min() <= rows[:, 3:].max() <= len(points), "an element is unsound")
    require(elements == int(claimed) > 0, "the elements are miscounted")


def outcome(source, target):
    """The mesh, or None if it is refused, and the warnings."""
    warnings = io.StringIO()
    options = argparse.Namespace(input=source, output=target, format=None, tags=None, facets=[], for_solver=True)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    signal.setitimer(signal.ITIMER_PROF, MOST_SECONDS)
    try:
        with contextlib.redirect_stderr(warnings):
            convert(options)
        mesh = target.read_bytes()
        check_output(mesh)
    except BadInput as refusal:
        cause, mesh = refusal.__context__, None
        require(not isinstance(cause, (MemoryError, RecursionError, NameError)), repr(cause))
    except Exception as error:
        raise Finding(repr(error)) from error
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    require(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 <= max(peak, MOST_BYTES), "it took much memory")
    return mesh, warnings.getvalue()


def is_whole_file(kind, content):
    """These formats have no mark at their end, and do not say what is to come."""
    if kind == "unv":
        return content.rstrip().endswith(b"\n    -1")
    return kind == "abaqus" and b"*Part" not in content and content.rstrip(b" ").endswith(b"\n")


def trial(kind, dice, folder):
    """Returns whether the input was taken."""
    name, seeds = SEEDS[kind]
    seed, is_cut = dice.choice(seeds), dice.random() < 0.2
    source, target = folder / name, folder.with_name("out.msh")
    changes = 0 if is_cut else dice.choice((1, 1, 2, 4))
    if kind in TREE_WRITERS:
        for _ in range(changes):
            seed = changed_tree(seed, dice)
        dice.choice(TREE_WRITERS[kind])(victim := source, seed)
    else:
        files = seed if isinstance(seed, dict) else {name: seed}
        victim = folder / dice.choice(list(files))
        for key, content in files.items():
            content = content.encode() if isinstance(content, str) else content
            for _ in range(changes if folder / key == victim else 0):
                content = changed_bytes(content, dice)
            (folder / key).parent.mkdir(exist_ok=True)
            (folder / key).write_bytes(content)
    if dice.random() < 0.05:
        victim.write_bytes(gzip.compress(victim.read_bytes(), mtime=0))
    mesh, _ = outcome(source, target)
    if not is_cut:
        return mesh is not None
    require(mesh, "a seed is refused")
    content = victim.read_bytes()
    content = content[:-dice.randint(1, min(len(content), dice.choice((40, 400, 10**6))))]
    victim.write_bytes(content)
    rest, warnings = outcome(source, target)
    require(rest in (None, mesh) or "cut off" in warnings or is_whole_file(kind, content), "a cut went unnoticed")
    return rest is not None


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("seconds", type=float, metavar="SECONDS", help="for all formats together")
    parser.add_argument("formats", nargs="*", metavar="FORMAT", help=", ".join(SEEDS))
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    kinds = options.formats or list(SEEDS)
    if not set(kinds) <= set(SEEDS):
        parser.error(f"the formats are {', '.join(SEEDS)}")
    faulthandler.enable()
    signal.signal(signal.SIGPROF, lambda *_: require(False, "it does not end"))
    resource.setrlimit(resource.RLIMIT_DATA, (4 * MOST_BYTES,) * 2)
    scratch, findings = Path(tempfile.mkdtemp(prefix="converter-")), Counter()
    for kind in kinds:
        end, inputs, taken = time.monotonic() + options.seconds / len(kinds), 0, 0
        while time.monotonic() < end:
            inputs += 1
            folder = scratch / f"{kind}-{inputs}"
            folder.mkdir()
            try:
                taken += trial(kind, random.Random(f"{options.seed} {kind} {inputs}"), folder)
            except Finding as finding:
                findings[kind, str(finding)[:30]] += 1
                if findings[kind, str(finding)[:30]] <= 3:
                    print(f"{folder}: {str(finding)[:200]}", flush=True)
                    continue
            shutil.rmtree(folder)
        print(f"{kind}: {inputs:,} inputs, {taken:,} taken", flush=True)
    if not findings:
        shutil.rmtree(scratch)
    return 1 if findings else 0


if __name__ == "__main__":
    sys.exit(main())
