"""What to measure, checked before any file is read."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from pftrack_cli.config.resolve import resolve_settings
from pftrack_cli.errors import InputError
from pftrack_cli.postprocess.measure.planes import Plane, parse_unit
from pftrack_cli.postprocess.measure.zones import Zone, parse_zones
from pftrack_cli.results.scale import Scale
from pftrack_cli.results.text import quoted


@dataclass(frozen=True)
class MeasurePlan:
    source: str | None
    targets: Sequence[int]
    rate: Fraction | None
    scale: Scale
    ground: Plane | None
    at_bottom: bool
    """Whether the target's place is the middle of its box's bottom edge, and not its centre."""
    moving_camera: bool
    zones: Sequence[Zone]
    smooth: float | None
    force: bool


def plan_measurement(
    *,
    source: str | None,
    targets: Sequence[int],
    fps: str | float | None,
    scale: str | None,
    ground: Sequence[str],
    unit: str | None,
    anchor: str | None,
    moving_camera: bool,
    zones: Sequence[str],
    smooth: float | None,
    force: bool,
) -> MeasurePlan:
    """From the options of `pftrack measure`, as they were typed."""
    chosen_scale = Scale() if scale is None else Scale.parse(scale)
    if ground and scale is not None:
        raise InputError("give --scale or --ground, not both: the ground's points set the scale themselves.")
    if unit is not None and not ground and unit != chosen_scale.unit:
        raise InputError("--unit names the unit of the --ground points. With --scale, write it there: 250cm/140.")
    if anchor not in (None, "centre", "center", "bottom"):
        raise InputError(f"--anchor is centre or bottom, not {quoted(str(anchor))}.")
    if moving_camera and source is None:
        raise InputError("--moving-camera needs the video, to see how the camera moves. Give it with --input.")
    if smooth is not None and not 0 <= smooth < math.inf:
        raise InputError(f"--smooth takes a number of seconds, or 0 for no smoothing, not {smooth:g}.")
    return MeasurePlan(
        source,
        targets,
        resolve_settings(fps=fps).rate,
        chosen_scale,
        Plane.of_ground(ground, "m" if unit is None else parse_unit(unit)) if ground else None,
        bool(ground) if anchor is None else anchor == "bottom",
        moving_camera,
        parse_zones(zones),
        smooth,
        force,
    )
