"""Settings from all their sources: the tracker's defaults, the preset, the YAML file, `--set`, and named flags."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pydantic import NonNegativeInt, TypeAdapter, ValidationError

from pftrack_cli.config.record import read_record
from pftrack_cli.config.settings import FORMAT, RunOptions, RunSettings
from pftrack_cli.config.version import version
from pftrack_cli.config.yaml_reader import dotted, parse_yaml, read_config
from pftrack_cli.engine.settings import Settings, dotted_keys, nearest_key, override
from pftrack_cli.errors import InputError, SettingsError
from pftrack_cli.results.boxes import TargetBox, parse_target_box
from pftrack_cli.results.text import quoted
from pftrack_cli.results.times import TIME_FORMS, is_time, parse_time
from pftrack_cli.trackers.migration import migrated
from pftrack_cli.trackers.registry import DEFAULT_TRACKER, tracker_class, tracker_settings

_CHOICES = ("format", "tracker", "preset", "box")
_OUTPUT_FLAGS = ("video", "explain", "export")
_WRITER = re.compile(r"^# Written by pftrack (\S+) for ", re.MULTILINE)
_FRAME_NUMBER: TypeAdapter[int] = TypeAdapter(NonNegativeInt)


def resolve_settings(config: Path | None = None, assignments: Sequence[str] | None = None, **flags: Any) -> RunSettings:
    """`flags` are tracker, preset, box, video, explain, export and the keys of `RunOptions`. None means not given."""
    layers = [
        (f"{config}: ", read_config(config) if config else {}),
        ("--set: ", _parse_assignments(assignments or ())),
        ("", _given_flags(flags)),
    ]
    name, preset, boxes = DEFAULT_TRACKER, None, tuple[TargetBox, ...]()
    for origin, values in layers:
        with _blaming(origin):
            if values.get("format", FORMAT) != FORMAT:
                raise SettingsError(
                    f"it has format {values['format']!r}, and this release reads only format {FORMAT}. Upgrade pftrack."
                )
            name = tracker_class(values.get("tracker", name)).name
            preset = values.get("preset", preset)
            tracking = tracker_settings(name, preset)
            boxes = _parse_boxes(values["box"]) if "box" in values else boxes
    options, times = RunOptions(), dict[str, Any]()
    for (origin, given), release in zip(layers, (_earlier_release(config), None, None), strict=True):
        with _blaming(origin):
            values = migrated(given, tracker_class(name), release)
            frames, given_times = _split_range(values)
            options, tracking = _apply(values | frames, options, tracking, name)
            times |= given_times
    if options.absent and not options.both_ways:
        raise SettingsError("frames marked `absent` need --both-ways. Give it, or leave them out with --set absent=[].")
    settings = RunSettings(**dict(options), **times, tracker=name, tracking=tracking, boxes=boxes)
    settings.check_range()
    return settings


def sets_cuts(assignments: Sequence[str] | None) -> bool:
    """Whether `--set` lists the cuts. They then hold even if they equal those that a record's run detected."""
    return "cuts" in _parse_assignments(assignments or ())


def with_range(settings: RunSettings, start: int | str | None, end: int | str | None) -> RunSettings:
    """`settings` with another start or end, each a frame or a time. None keeps what is set."""
    frames, times = _split_range(_given_flags({"start": start, "end": end}))
    checked = override(RunOptions(), frames)
    changed = settings.model_copy(update={key: getattr(checked, key) for key in frames} | times)
    changed.check_range()
    return changed


def frame_or_time(name: str, value: object) -> tuple[int | None, float | None]:
    """What was given as a FRAME: its number or else its seconds. `name` is the option's, for the error."""
    if is_time(value):
        return None, parse_time(str(value))
    try:
        return _FRAME_NUMBER.validate_python(None if isinstance(value, bool) else value), None
    except ValidationError:
        forms = f"a frame, counted from 0, or a time such as {TIME_FORMS}"
        raise SettingsError(f"{name} cannot be {quoted(str(value))}: it should be {forms}.") from None


def _split_range(values: dict[str, Any]) -> tuple[dict[str, Any], dict[str, float | None]]:
    """The start and the end among `values`, as frames and as times. Where a time is given, the frame is open."""
    frames, times = {}, {}
    for key, unlimited in (("start", 0), ("end", None)):
        if key in values:
            frame, times[f"{key}_time"] = (None, None) if values[key] is None else frame_or_time(repr(key), values[key])
            frames[key] = unlimited if frame is None else frame
    return frames, times


def _earlier_release(config: Path | None) -> str | None:
    """The release that wrote this run record, unless it is this one."""
    record = read_record(config) if config else None
    match = _WRITER.search(record.text) if record else None
    return match[1] if match and match[1] != version() else None


def _apply(values: dict[str, Any], options: RunOptions, tracking: Settings, name: str) -> tuple[RunOptions, Settings]:
    of_run, of_tracker = list(dotted_keys(options)), list(dotted_keys(tracking))
    known = [*_CHOICES, *of_run, *of_tracker]
    for key in values:
        if key not in known:
            nearest = nearest_key(key[:100], known)
            raise SettingsError(f"{name} has no setting {quoted(key)}. The nearest is {nearest!r}.")
    return (
        override(options, {key: value for key, value in values.items() if key in of_run}),
        override(tracking, {key: value for key, value in values.items() if key in of_tracker}),
    )


def _given_flags(flags: dict[str, Any]) -> dict[str, Any]:
    given = {name: value for name, value in flags.items() if value not in (None, [], ())}
    if given.get("explain") is False:  # It has no negative form, so False means that it was left out.
        del given["explain"]
    if "export" in given:
        given["export"] = [str(kind) for kind in given["export"]]
    return {f"output.{name}" if name in _OUTPUT_FLAGS else name: value for name, value in given.items()}


def _parse_assignments(assignments: Sequence[str]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not (equals and key.strip() and text.strip()):
            raise SettingsError(f"--set takes KEY=VALUE, such as video.crf=18, not {quoted(assignment)}.")
        with _blaming(f"--set {quoted(assignment)}: "):
            values |= dotted({key.strip(): parse_yaml(text)})
    return values


def _parse_boxes(value: object) -> tuple[TargetBox, ...]:
    """One box or a list of them, each as text, as four numbers, or as x, y, w and h."""
    if value is None or value == []:
        return ()
    if not isinstance(value, list | tuple) or any(isinstance(item, int | float) for item in value):
        value = [value]
    return tuple(parse_target_box(_box_text(item)) for item in value)


def _box_text(value: object) -> str:
    if isinstance(value, dict):
        if set(value) != set("xywh"):
            raise SettingsError("a box given by keys needs exactly x, y, w and h.")
        value = [value[key] for key in "xywh"]
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


@contextmanager
def _blaming(origin: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise SettingsError(f"{origin}{error}") from None
