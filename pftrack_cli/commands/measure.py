"""`pftrack plot`."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pftrack_cli.commands import options
from pftrack_cli.commands.console import print_result, progress_bar, say, warn
from pftrack_cli.commands.render import Targets

if TYPE_CHECKING:
    from pftrack_cli.postprocess.charts import Series
    from pftrack_cli.results.scale import Scale


def measure(
    path: Annotated[Path, typer.Argument(metavar="RESULT", help="pftrack's CSV, or a plain file with a box a line.")],
    source: Annotated[
        str | None, typer.Option("--input", metavar="INPUT", help="The video, to draw the path over a frame of it.")
    ] = None,
    scale_text: Annotated[
        str | None,
        typer.Option("--scale", metavar="LENGTH/PIXELS", help="Real units: 2.5m/140 if 2.5 m span 140 pixels."),
    ] = None,
    targets: Targets = None,
    fps: Annotated[
        str | None, typer.Option(metavar="RATE", help="The true frames per second, in place of the result's times.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print a line of JSON for each target.")] = False,
    out: options.Out = options.DEFAULT_OUT,
) -> None:
    """Draw each target's path and speed, and print how far and how fast it went.

    Movement is measured in the picture, so a camera that moves adds its own.

    Example: pftrack plot runs/video.mffpf.csv --input video.mp4 --scale 2.5m/140
    """
    from pftrack_cli.config.resolve import resolve_settings
    from pftrack_cli.postprocess.load import locate_recording, open_fitting, read_result
    from pftrack_cli.postprocess.measure import measure_result, read_footage, write_charts
    from pftrack_cli.results.scale import Scale

    scale = Scale() if scale_text is None else Scale.parse(scale_text)
    rate = resolve_settings(fps=fps).rate
    result = read_result(path).only(targets).located(warn)
    footage, inputs = None, () if source is None else locate_recording(source).files
    if source is not None:
        frames = open_fitting(source, result, rate, warn)
        if frames.pixel_aspect != 1:
            warn(f"the pixels of {source} are not square, so distances across and down are not on the same scale.")
        with progress_bar(result.last_frame + 1, "frames") as bar:
            footage = read_footage(frames, result, bar.update)
    series = measure_result(result, rate, footage)
    charts = write_charts(result, [*series.values()], footage.backdrop if footage else None, scale, out, inputs, warn)
    for target, each in series.items():
        print_result(json.dumps({"id": target, **_figures(each, scale)}) if as_json else _described(each, scale))
    for chart in charts:
        (say if as_json else print_result)(chart)


def _figures(series: "Series", scale: "Scale") -> dict[str, float | str]:
    motion = series.motion
    lengths = {"distance": motion.distance, "mean_speed": motion.mean_speed, "top_speed": motion.top_speed}
    scaled = {name: float(f"{value * scale.per_pixel:.6g}") for name, value in lengths.items()}
    return {**scaled, "time_in_view": round(motion.time_in_view, 4), "unit": scale.unit}


def _described(series: "Series", scale: "Scale") -> str:
    def speed(pixels: float) -> str:
        hourly = f" ({_rounded(3.6 * pixels * scale.per_pixel)} km/h)" if scale.unit == "m" else ""
        return f"{_rounded(pixels * scale.per_pixel)} {scale.unit}/s{hourly}"

    motion = series.motion
    return (
        f"{series.name}\n"
        f"  distance      {_rounded(motion.distance * scale.per_pixel)} {scale.unit}\n"
        f"  mean speed    {speed(motion.mean_speed)}\n"
        f"  top speed     {speed(motion.top_speed)}\n"
        f"  time in view  {_rounded(motion.time_in_view)} s"
    )


def _rounded(value: float) -> str:
    """At least three figures and one decimal, and never an exponent."""
    return f"{value:.{max(2 - math.floor(math.log10(value)), 1) if value > 0 else 1}f}"
