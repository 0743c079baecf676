"""The trackers by name."""

from collections.abc import Mapping
from importlib import import_module
from numbers import Integral
from typing import TYPE_CHECKING, Any

from pftrack_cli.errors import SettingsError

if TYPE_CHECKING:
    from pftrack_cli.engine.settings import Settings
    from pftrack_cli.trackers.base import Tracker

# Each name is a module of this package that holds a class of the same name, capitalised.
TRACKER_NAMES = ("mffpf", "clepf", "iclepf", "isiftpf", "mlpf", "hopf", "pf")
DEFAULT_TRACKER = "mffpf"


def tracker_class(name: str) -> "type[Tracker[Any]]":
    """The tracker called `name`, in any letter case."""
    key = str(name).lower()
    if key not in TRACKER_NAMES:
        raise SettingsError(f"unknown tracker {name!r}. Choose from {', '.join(TRACKER_NAMES)}.")
    found: type[Tracker[Any]] = getattr(import_module(f"pftrack_cli.trackers.{key}"), key.capitalize())
    return found


def tracker_settings(name: str, preset: str | None = None, changes: Mapping[str, Any] | None = None) -> "Settings":
    """The tracker's defaults, then the preset, then `changes` (nested or with dotted keys)."""
    from pftrack_cli.engine.settings import flatten, override
    from pftrack_cli.trackers.migration import migrated

    tracker = tracker_class(name)
    presets = {None: {}, "paper": tracker.paper_preset, "accurate": tracker.accurate_preset}
    if (key := None if preset is None else str(preset).lower()) not in presets:
        raise SettingsError(f"unknown preset {preset!r}. The presets are 'paper' and 'accurate'.")
    if (chosen := presets[key]) is None:
        raise SettingsError(f"{tracker.name} has no 'accurate' preset. Only mffpf has: add --tracker mffpf.")
    return override(override(tracker.defaults, chosen), migrated(dict(flatten(changes or {})), tracker))


def create_tracker(
    name: str = DEFAULT_TRACKER,
    seed: int = 0,
    preset: str | None = None,
    settings: Mapping[str, Any] | None = None,
) -> "Tracker[Any]":
    """A tracker for one target. The same seed, settings and frames give the same boxes."""
    if isinstance(seed, bool) or not isinstance(seed, Integral) or seed < 0:
        raise SettingsError(f"the seed is a whole number from 0, not {seed!r}.")
    return tracker_class(name)(tracker_settings(name, preset, settings), int(seed))
