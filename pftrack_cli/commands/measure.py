"""`pftrack measure`, of which `pftrack plot` is another name."""

import json
import math
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pftrack_cli.commands import options
from pftrack_cli.commands.console import print_result, say, warn
from pftrack_cli.commands.render import Force, Targets

if TYPE_CHECKING:
    from pftrack_cli.postprocess.measure.planes import Plane
    from pftrack_cli.postprocess.measure.run import MeasuredMotion

_WORLD = "Real units"


def measure(
    context: typer.Context,
    path: Annotated[Path, typer.Argument(metavar="RESULT", help="pftrack's CSV, or a plain file with a box a line.")],
    source: Annotated[
        str | None,
        typer.Option("--input", metavar="INPUT", help="The video, to draw over a frame of it and to check the camera."),
    ] = None,
    scale: Annotated[
        str | None,
        typer.Option(metavar="LENGTH/PIXELS", help="2.5m/140 if 2.5 m span 140 pixels.", rich_help_panel=_WORLD),
    ] = None,
    ground: Annotated[
        list[str] | None,
        typer.Option(
            metavar="X,Y=U,V",
            help="A pixel of the first frame, and its place on flat ground. Give four or more.",
            rich_help_panel=_WORLD,
        ),
    ] = None,
    unit: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The unit of --ground. The default is m.", rich_help_panel=_WORLD),
    ] = None,
    anchor: Annotated[
        str | None,
        typer.Option(
            metavar="centre|bottom",
            help="The point of the box to measure. The default is centre, or bottom with --ground.",
            autocompletion=lambda: ["centre", "bottom"],
        ),
    ] = None,
    moving_camera: Annotated[
        bool, typer.Option("--moving-camera", help="Take out the camera's pans, zooms and shakes. Needs --input.")
    ] = False,
    zones: Annotated[
        list[str] | None,
        typer.Option(
            "--zone", metavar="NAME=X,Y,X,Y,...", help="A line of two points, or an area of more. Repeatable."
        ),
    ] = None,
    smooth: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS", help="Smooth away quicker changes; 0 for none. The default suits the track's own noise."
        ),
    ] = None,
    targets: Targets = None,
    fps: Annotated[
        str | None, typer.Option(metavar="RATE", help="The true frames per second, in place of the result's times.")
    ] = None,
    force: Force = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print a line of JSON for each target.")] = False,
    out: options.Out = options.DEFAULT_OUT,
) -> None:
    """Measure each target's place, speed and acceleration, as a table and as charts.

    Example: pftrack measure runs/video.mffpf.csv --input video.mp4 --scale 2.5m/140
    """
    from pftrack_cli.commands.watching import Bar
    from pftrack_cli.postprocess.load import locate_recording, read_result
    from pftrack_cli.postprocess.measure.files import write_files
    from pftrack_cli.postprocess.measure.plan import plan_measurement
    from pftrack_cli.postprocess.measure.run import measure_result
    from pftrack_cli.runs.threads import limit_threads

    plan = plan_measurement(
        source=source,
        targets=targets or (),
        fps=fps,
        scale=scale,
        ground=ground or (),
        unit=unit,
        anchor=anchor,
        moving_camera=moving_camera,
        zones=zones or (),
        smooth=smooth,
        force=force,
    )
    result, inputs = read_result(path), () if source is None else locate_recording(source).files
    limit_threads()
    with closing(Bar(quiet=source is None)) as bar:
        measured = measure_result(result, plan, warn, bar)
    files = write_files(measured, path, out, inputs, warn)
    if len(ground or ()) > 4:
        (say if as_json else print_result)(_fit(measured.plane))
    for target in measured.targets:
        print_result(json.dumps(_figures(measured, target)) if as_json else "\n".join(_described(measured, target)))
    for place, file in enumerate(files):
        # Scripts that read what `plot` prints count on the two charts being its last lines.
        (say if as_json or (context.info_name == "plot" and place >= 2) else print_result)(file)


def _fit(plane: "Plane") -> str:
    lengths, pixels = plane.misfits()
    worst = int(pixels.argmax())
    return (
        f"ground: the {len(pixels)} points fit to {lengths.mean():.3f} {plane.unit} ({pixels.mean():.1f} px) on "
        f"average. The worst is number {worst + 1}, off by {lengths[worst]:.3f} {plane.unit} ({pixels[worst]:.1f} px)."
    )


def _figures(measured: "MeasuredMotion", target: int) -> dict[str, object]:
    motion = measured.targets[target]
    lengths = {"distance": motion.distance, "mean_speed": motion.mean_speed, "top_speed": motion.top_speed}
    rounded = {name: float(f"{value:.6g}") for name, value in lengths.items()}
    figures = {"id": target, **rounded, "time_in_view": round(motion.time_in_view, 4), "unit": measured.unit}
    if measured.zones:
        figures["time_in_zones"] = {name: round(time, 4) for name, time in measured.time_in_zones[target].items()}
        figures["crossings"] = {zone.name: len(measured.events_of(target, zone.name)) for zone in measured.zones}
    return figures


def _described(measured: "MeasuredMotion", target: int) -> Iterator[str]:
    def speed(value: float) -> str:
        hourly = f" ({_rounded(3.6 * value)} km/h)" if measured.unit == "m" else ""
        return f"{_rounded(value)} {measured.unit}/s{hourly}"

    motion = measured.targets[target]
    yield measured.titles[target]
    yield f"  distance      {_rounded(motion.distance)} {measured.unit}"
    yield f"  mean speed    {speed(motion.mean_speed)}"
    yield f"  top speed     {speed(motion.top_speed)}"
    yield f"  time in view  {_rounded(motion.time_in_view)} s"
    for zone in measured.zones:
        events = measured.events_of(target, zone.name)
        if zone.is_area:
            entries = _times(sum(event.event == "enter" for event in events))
            summary = f"inside for {_rounded(measured.time_in_zones[target][zone.name])} s, entered {entries}"
        elif events:
            first = f"at {events[0].time:.3f} s, going {events[0].direction} at {speed(events[0].speed)}"
            summary = f"crossed {first}" if len(events) == 1 else f"crossed {_times(len(events))}, first {first}"
        else:
            summary = "not crossed"
        yield f"  {zone.name:12}  {summary}"


def _times(count: int) -> str:
    return "once" if count == 1 else f"{count} times"


def _rounded(value: float) -> str:
    """At least three figures and one decimal, and never an exponent."""
    return f"{value:.{max(2 - math.floor(math.log10(value)), 1) if value > 0 else 1}f}"
