"""Turning the accurate preset on and off, while keeping the user's other settings."""

from importlib.util import find_spec
from typing import Any

from pftrack_cli.config.settings import RunSettings
from pftrack_cli.engine.settings import flatten, override
from pftrack_cli.errors import InputError, SettingsError
from pftrack_cli.trackers.registry import DEFAULT_TRACKER, tracker_settings

_NEEDED_MODULES = ("huggingface_hub", "onnxruntime")


def accurate_obstacle(tracker: str) -> str | None:
    """Why the preset cannot be chosen, as a sentence."""
    if not _preset_changes(tracker):
        return f"{tracker} has no accurate preset. Start the review with --tracker {DEFAULT_TRACKER}."
    return None if has_accurate_extra() else "It needs pftrack's accurate extra, which is not installed."


def has_accurate_extra() -> bool:
    return all(map(find_spec, _NEEDED_MODULES))


def is_accurate(settings: RunSettings) -> bool:
    changes, values = _preset_changes(settings.tracker), _values(settings.tracking.model_dump())
    return bool(changes) and all(values[key] == value for key, value in changes.items())


def with_accurate(settings: RunSettings, accurate: bool) -> RunSettings:
    if accurate and (obstacle := accurate_obstacle(settings.tracker)):
        raise InputError(obstacle)
    changes = _preset_changes(settings.tracker)
    if not accurate:
        defaults = _values(tracker_settings(settings.tracker).model_dump())
        changes = {key: defaults[key] for key in changes}
    return settings.model_copy(update={"tracking": override(settings.tracking, changes)})


def _preset_changes(tracker: str) -> dict[str, Any]:
    try:
        usual, accurate = (_values(tracker_settings(tracker, preset).model_dump()) for preset in (None, "accurate"))
    except SettingsError:
        return {}
    return {key: value for key, value in accurate.items() if value != usual[key]}


def _values(nested: dict[str, Any]) -> dict[str, Any]:
    return dict(flatten(nested))
