"""The page's slice of the flow. This alone needs h5py."""
from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..cutting import cut
from ..fields import NoFields, State, newest_state
from ..folder import Plane, Run
from .drawing import draw_field
from .markup import Html, join, note, number, tag
from .raster import Raster, rasterize

FULL_INCHES, HALF_INCHES = 9.8, 4.7
MOST_FIELDS = 4  # each takes a cut of its own


def pictures(raster: Raster, fields: dict[str, Raster], where: str) -> Html:
    is_wide = raster.speed.shape[1] > 1.9 * raster.speed.shape[0]
    extent = [raster.lower[0], raster.upper[0], raster.lower[1], raster.upper[1]]
    figures = []
    for title, label, image, extremes, colours in (
            ("Speed", "speed |u|", raster.speed, raster.speed_range, "viridis"),
            ("Pressure", "pressure p", raster.pressure, raster.pressure_range, "RdYlBu_r"),
            *((name, name, own.pressure, own.pressure_range, "inferno") for name, own in fields.items())):
        if not np.isfinite(image).any() or not np.isfinite(extremes).all():
            figures.append(note(f"The {title.lower()} has no finite values to draw {where}."))
            continue
        labels = [*("xyz"[axis] for axis in raster.axes), label]
        # A wide picture is drawn again for narrow windows, where its lettering would shrink.
        narrow, *wide = (draw_field(image, extent, labels, colours, extremes, inches)
                         for inches in [HALF_INCHES, *[FULL_INCHES] * is_wide])
        span = f"from {number(extremes[0])} to {number(extremes[1])}"
        picture = tag("picture", tag("source", media="screen and (max-width: 640px)", srcset=narrow) if wide else "",
                      tag("img", src=wide[0] if wide else narrow, alt=f"{title} {where}, {span}."))
        figures.append(tag("figure", tag("figcaption", title, " ", tag("span", span)), picture))
    return tag("div" if is_wide else "div.grid", *figures)


def transported_raster(state: State, plane: Plane | None, name: str) -> Raster:
    """It takes the pressure's place, and keeps to its nodes' range: a parabola would overshoot at a wall function."""
    section = cut(state, plane, (state.velocity, state.others[name]))
    raster, nodal = rasterize(section), section.nodes[:, -1]
    least, greatest = np.clip(raster.pressure_range, nodal.min(), nodal.max())
    return replace(raster, pressure=np.clip(raster.pressure, least, greatest), pressure_range=(least, greatest))


def flow_section(run: Run, plane: Plane | None, is_steady: bool, transported: list[str], warnings: list[str]) -> Html:
    try:
        with newest_state(run.folder, warnings) as state:
            section = cut(state, plane)
            fields = {name: transported_raster(state, plane, name)
                      for name in transported[:MOST_FIELDS] if name in state.others}
        raster = rasterize(section)
    except NoFields as cause:
        if cause.is_damage:
            warnings.append(f"There is no slice: {cause}")
        return note(str(cause))
    except (OSError, IndexError, ValueError, OverflowError, MemoryError) as error:
        warnings.append(f"There is no slice: the files in fields/ cannot be read ({error!r}). "
                        "If the run was replacing them, try again.")
        return Html()
    if section.position is None:
        where = "in the whole 2D domain"
        if plane:
            warnings.append("--slice has no effect, since the mesh is 2D.")
    else:
        where = f"in the plane {'xyz'[section.axis]} = {number(section.position, 10)}"
    if is_steady:
        what = "The steady flow" if run.figure("steps") > 0 else "The last saved iterate, which has not converged,"
    else:
        what = f"The newest saved state, of step {state.step:,} at time {number(state.time)},"
    stretch = f" The {'xyz'[raster.axes[1]]} axis is stretched {number(raster.stretch, 3)} times."
    return join([note(f"{what} {where}.", " Grey is outside the fluid." if np.isnan(raster.speed).any() else "",
                      stretch if raster.stretch > 1.01 else ""), pictures(raster, fields, where)])
