"""The trackers by name."""

import warnings
from collections.abc import Mapping
from importlib import import_module
from numbers import Integral
from typing import TYPE_CHECKING, Any

from pftrack_cli.errors import SettingsError, SettingsWarning

if TYPE_CHECKING:
    from pftrack_cli.engine.settings import Settings
    from pftrack_cli.trackers.base import Tracker

# Each name is a module of this package that holds a class of the same name, capitalised.
TRACKER_NAMES = ("mffpf", "clepf", "iclepf", "isiftpf", "mlpf", "hopf", "pf")
DEFAULT_TRACKER = "mffpf"
# Keys of release 0.1.0: those that have a new name, and those whose work another setting has taken over.
_RENAMED = {"colour_credit": "presence.colour_credit"}
_RETIRED = {"sampling.rounds": "sampling.modes", "entropy.learn_above": "presence.occluded_below"}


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

    tracker = tracker_class(name)
    presets = {None: {}, "paper": tracker.paper_preset, "accurate": tracker.accurate_preset}
    if (key := None if preset is None else str(preset).lower()) not in presets:
        raise SettingsError(f"unknown preset {preset!r}. The presets are 'paper' and 'accurate'.")
    if (chosen := presets[key]) is None:
        raise SettingsError(f"{tracker.name} has no 'accurate' preset. Only mffpf has: add --tracker mffpf.")
    start = override(tracker.defaults, chosen)
    return override(start, migrated(dict(flatten(changes or {})), start))


def migrated(changes: Mapping[str, Any], settings: "Settings") -> dict[str, Any]:
    """`changes` to `settings`, by dotted keys, under today's names. One warning names the keys that are left out."""
    values = {_RENAMED.get(key, key): value for key, value in changes.items()}
    if retired := [key for key in _RETIRED if key in values and hasattr(settings, key.partition(".")[0])]:
        successors = "; ".join(f"{key} is ignored, and {_RETIRED[key]} has taken its place" for key in retired)
        warnings.warn(f"settings of pftrack 0.1: {successors}.", SettingsWarning, stacklevel=2)
    return {key: value for key, value in values.items() if key not in retired}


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
