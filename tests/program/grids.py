"""Meshes whose every point a test chooses, and small cases on boxes."""
import itertools

WALL = {"type": "wall"}
WATER = {"density": 1000, "viscosity": 1e-3}
ORDERS = ("P1-P1", "P2-P2")
COUPLINGS = ("monolithic", "segregated", "projection")


def spaced(first, last, cells, growth=1):
    """The ends of cells, each `growth` times as long as the one before."""
    ends = list(itertools.accumulate((growth**i for i in range(cells)), initial=0))
    return [first + (last - first) * end / ends[-1] for end in ends]


def write_grid(path, xs, ys, name_at, place=lambda x, y: (x, y), is_fluid=lambda x, y: True, closed=False):
    """Writes a grid of triangles for Gmsh. `closed` joins the last x to the first.

    `name_at` and `is_fluid` see the middles of edges and cells, before `place` moves the points.
    """
    numbers, points, triangles, rim = {}, {}, [], {}

    def number(i, j):
        key = numbers.setdefault((i % (len(xs) - 1) if closed else i, j), len(numbers) + 1)
        points.setdefault(key, place(xs[i], ys[j]))
        return key

    for i, j in itertools.product(range(len(xs) - 1), range(len(ys) - 1)):
        if not is_fluid((xs[i] + xs[i + 1]) / 2, (ys[j] + ys[j + 1]) / 2):
            continue
        corners = [(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)]
        a, b, c, d = (number(*corner) for corner in corners)
        triangles += [(a, b, c), (a, c, d)]
        for one, other in zip(corners, corners[1:] + corners[:1]):
            edge = tuple(sorted((number(*one), number(*other))))
            if rim.pop(edge, None) is None:
                rim[edge] = ((xs[one[0]] + xs[other[0]]) / 2, (ys[one[1]] + ys[other[1]]) / 2)
    named = {edge: name_at(*middle) for edge, middle in rim.items()}
    tags = {name: tag for tag, name in enumerate(sorted(set(named.values())), 1)}
    elements = [f"1 2 {tags[name]} {tags[name]} {a} {b}" for (a, b), name in named.items()]
    elements += [f"2 2 99 1 {a} {b} {c}" for a, b, c in triangles]
    sections = {"PhysicalNames": [f'1 {tag} "{name}"' for name, tag in tags.items()] + ['2 99 "fluid"'],
                "Nodes": [f"{key} {x!r} {y!r} 0" for key, (x, y) in points.items()],
                "Elements": [f"{key} {element}" for key, element in enumerate(elements, 1)]}
    path.write_text("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n" + "".join(
        "\n".join([f"${title}", str(len(lines)), *lines, f"$End{title}\n"]) for title, lines in sections.items()))
    return path


def channel(length=3, height=1, cells=(12, 6), elements="P2-P2", rate=1, **fluid):
    """Plane Poiseuille flow, whose pressure drop is 12 viscosity rate length / height^3."""
    return {"mesh": {"box": {"lower": [0, 0], "upper": [length, height], "cells": cells}},
            "fluid": {"viscosity": 0.1, **fluid},
            "discretization": {"elements": elements},
            "boundary": {"xmin": {"type": "flow-rate", "value": rate}, "xmax": {"type": "outflow"},
                         "ymin": dict(WALL), "ymax": dict(WALL)}}


def cavity(side=1, cells=10, elements="P1-P1", speed=1, **fluid):
    return {"mesh": {"box": {"lower": [0, 0], "upper": [side, side], "cells": [cells, cells]}},
            "fluid": {"viscosity": 0.1, **fluid},
            "discretization": {"elements": elements},
            "probe": {"eddy": {"point": [0.5 * side, 0.4 * side]}},
            "boundary": {"ymax": {"type": "velocity", "value": [speed, 0]},
                         **{name: dict(WALL) for name in ("xmin", "xmax", "ymin")}}}


def drop(run, inlet="xmin", outlet="xmax"):
    return run[f"{inlet}.pressure"] - run[f"{outlet}.pressure"]


def work(run):
    return run.summary["linear_iterations"]
