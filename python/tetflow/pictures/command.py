"""Draws the pictures of the examples' pages from a run's results, without a display.

    scripts/pictures bluff_body bluff_body.out docs/examples
"""
import argparse
from collections.abc import Callable
from pathlib import Path

from ..folder import BadInput
from . import adaptation, benchmarks, examples, heat, turbulence
from .drawing import Pictures, save
from .results import Results

EXAMPLES: dict[str, Callable[..., Pictures]] = {
    "backward_step": benchmarks.backward_step,
    "bend": turbulence.bend,
    "bluff_body": lambda results: examples.channel(results, (2, 4, 6, 8, 10, 12)),
    "branching_vessel": examples.branching_vessel,
    "cavity2d": lambda results: benchmarks.cavity(results, "cavity2d"),
    "cavity3d": lambda results: benchmarks.cavity(results, "cavity3d"),
    "channel_les": turbulence.channel_les,
    "cylinder2d": benchmarks.cylinder2d,
    "cylinder2d_periodic": benchmarks.cylinder2d_periodic,
    "cylinder2d_unsteady": benchmarks.cylinder2d_unsteady,
    "cylinder3d": benchmarks.cylinder3d,
    "cylinder3d_mirrored": benchmarks.cylinder3d_unsteady,
    "cylinder3d_unsteady": benchmarks.cylinder3d_unsteady,
    "fda_nozzle": benchmarks.fda_nozzle,
    "flat_plate": turbulence.flat_plate,
    "heat_sink": heat.heat_sink,
    "heated_cavity": heat.heated_cavity,
    "heated_cube": heat.heated_cube,
    "heated_pipe": heat.heated_pipe,
    "jet": examples.jet,
    "kovasznay": examples.kovasznay,
    "naca0012": turbulence.naca0012,
    "sphere": benchmarks.sphere,
    "square_bar": adaptation.square_bar,
    "step_down": lambda results: examples.channel(results, (1, 2, 3, 4, 5, 6)),
    "stirred_tank": heat.stirred_tank,
    "taylor_green": examples.taylor_green,
    "taylor_green3d": benchmarks.taylor_green3d,
    "turbulent_pipe": turbulence.turbulent_pipe,
    "turbulent_step": turbulence.turbulent_step,
}
OF_SEVERAL_RUNS = ("sphere", "square_bar", "taylor_green3d")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("example", choices=EXAMPLES, metavar="example", help="one of %(choices)s")
    parser.add_argument("results", type=Path, nargs="+",
                        help=f"the run's output folder; {', '.join(OF_SEVERAL_RUNS)} take several")
    parser.add_argument("destination", type=Path, help="the folder for the pictures")
    arguments = parser.parse_args()
    if len(arguments.results) > 1 and arguments.example not in OF_SEVERAL_RUNS:
        parser.error(f"{arguments.example} is drawn from one run. Give one results folder.")
    remedy = f"Give the output folder of config/{arguments.example}.toml."
    for folder in arguments.results:
        if not (folder / "fields" / "mesh.h5").is_file():
            parser.error(f"{folder} holds no results. {remedy}")
    try:
        arguments.destination.mkdir(parents=True, exist_ok=True)
        for name, figure in EXAMPLES[arguments.example](*map(Results, arguments.results)):
            path = arguments.destination / ("-".join([*arguments.example.split("_"), *name.split()]) + ".png")
            save(figure, path)
            print(path)
    except KeyError as error:
        raise SystemExit(f"pictures: {error} is missing. {remedy}") from error
    except (BadInput, ValueError) as error:
        raise SystemExit(f"pictures: {error}. {remedy}") from error
    except OSError as error:
        raise SystemExit(f"pictures: {error}") from error
