"""`pftrack_cli.track`: a whole video in one call."""

import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pftrack_cli.config.resolve import resolve_settings
from pftrack_cli.errors import InputError, SettingsError
from pftrack_cli.results.writers import CsvRow
from pftrack_cli.runs.loop import track_rows
from pftrack_cli.runs.threads import codec_threads
from pftrack_cli.trackers.registry import DEFAULT_TRACKER, tracker_settings


def track(
    source: str | os.PathLike[str],
    box: ArrayLike | str | Sequence[ArrayLike | str] | None = None,
    *,
    tracker: str = DEFAULT_TRACKER,
    preset: str | None = None,
    settings: Mapping[str, Any] | None = None,
    seed: int = 0,
    start: int | str | None = None,
    end: int | str | None = None,
    fps: float | None = None,
    both_ways: bool = False,
) -> Iterator[CsvRow]:
    """The rows of the CSV that `pftrack track` would write, as named tuples, each as soon as it is known.

    `box` is (x, y, w, h), the text of a `--box`, or a list of either for several targets. Without one, it is looked
    for beside the input. `start` and `end` are frames, or times such as "1:23.5". `settings` are the tracker's, nested
    or with dotted keys. No file is written.

    Bad arguments raise `PftrackError` at once, and a bad input does so while the rows are read.
    """
    if not isinstance(source, str | os.PathLike) or not isinstance(given := os.fspath(source), str):
        raise InputError(f"the source is a path or an address, not {type(source).__name__}.")
    if not isinstance(settings, Mapping | None):
        raise SettingsError(f"settings are a dict, such as {{'particles': 300}}, not {type(settings).__name__}.")
    for name, value in (("start", _plain(start)), ("end", _plain(end))):
        if isinstance(value, float):
            advice = f"Give a frame as an int, or seconds as '{value}s'."
            if not value.is_integer():
                raise SettingsError(f"{name}={value} is not a frame. {advice}")
            # The rows' times are floats, so seconds may be meant. But OpenCV gives frame counts as floats too.
            warnings.warn(f"{name}={value} is taken as frame {value:.0f}. {advice}", stacklevel=2)
    chosen = resolve_settings(
        tracker=tracker,
        preset=preset,
        box=_plain(box),
        seed=_plain(seed),
        start=_plain(start),
        end=_plain(end),
        fps=_plain(fps),
        both_ways=both_ways,
    )
    chosen = chosen.model_copy(update={"tracking": tracker_settings(chosen.tracker, preset, settings)})
    return track_rows(given, chosen, _warn, codec_threads())


def _plain(value: object) -> object:
    """Python's own numbers and lists in place of numpy's, as a config file would give them."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=2)
