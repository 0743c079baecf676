"""Settings that an earlier release wrote, in today's terms.

A run record or a printed config holds every setting, so most of its values were never chosen: they were that
release's defaults. Where such a value means something else today, today's default takes its place. A value that
differs from the old default was the user's choice and is kept, as is everything in a config of only a few keys.

To rename or retire a setting, or to change what its value means, add it to the table of that name below. After a
release, add its defaults to `released/` and its version to `CHANGED_MEANING`.
"""

import warnings
from collections.abc import Mapping
from fnmatch import fnmatchcase
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

import yaml

from pftrack_cli.engine.settings import Settings, flatten, override
from pftrack_cli.errors import SettingsWarning
from pftrack_cli.trackers.base import Tracker

RENAMED = {"colour_credit": "presence.colour_credit"}
RETIRED: dict[str, str | None] = {
    "sampling.rounds": "sampling.modes",
    "entropy.learn_above": "presence.occluded_below",
    "sampling.sparse_learning": None,
    "memory": None,
}
"""Keys that are accepted and ignored, each with the setting that does its work now, if one does."""
CHANGED_MEANING: dict[str, tuple[str, ...]] = {
    "0.1.0": (
        # Annealing drew the particles closer in over several rounds. Now the likelihood alone must do that, in one.
        "sampling.sharpness",
        # The foreground model behind these was replaced, and the box now follows an outline.
        "surround.*",
        # Matches are measured anew, so the thresholds on them hold only at the working size that they were set for.
        "presence.*",
        "sampling.target_pixels",
    ),
    # The accurate preset has another model.
    "0.2.0": ("learned.interval", "learned.learning_rate"),
}
"""By release, oldest first: the keys, or patterns of keys, whose values meant something else after it."""

# A config counts as full if it has this share of a release's keys, which leaves room for some deleted lines.
_FULL_SHARE = 0.75
# No tracker had so few settings that a config with fewer keys could be full.
_FEWEST_KEYS = 10


class _Origin(NamedTuple):
    """Where the values of a full config came from."""

    release: str
    preset: str
    values: dict[str, Any]


def migrated(changes: Mapping[str, Any], tracker: type[Tracker[Any]], release: str | None = None) -> dict[str, Any]:
    """`changes`, by dotted keys, as today's `tracker` should have them. One warning says what was not taken as given.

    Keys that are not the tracker's pass through. `release` is the earlier release that wrote them, if that is known.
    """
    values, notes, today = dict(changes), [], _values(tracker.defaults)
    if origin := _origin(values, tracker.name, today, release):
        presets = {"paper": tracker.paper_preset, "accurate": tracker.accurate_preset}
        fresh = _values(override(tracker.defaults, presets.get(origin.preset) or {}))
        renewed = {key: fresh[key] for key in _outdated(values, origin) if key in fresh and values[key] != fresh[key]}
        # A setting that came later follows the preset that the config was made from.
        later = {key: value for key, value in fresh.items() if key not in origin.values and value != today[key]}
        values = later | values | renewed
        if renewed:
            listed = ", ".join(f"{key}={value}" for key, value in renewed.items())
            notes.append(f"defaults of {origin.release} whose meaning has changed are replaced by today's ({listed})")
    values = {RENAMED.get(key, key): value for key, value in values.items()}
    retired = [key for key in RETIRED if key in values and key not in today and _applied_to(tracker, key)]
    notes += [
        f"{key} is ignored" + (f", and {RETIRED[key]} has taken its place" * bool(RETIRED[key])) for key in retired
    ]
    if notes:
        warnings.warn(f"settings of an earlier pftrack: {'; '.join(notes)}.", SettingsWarning, stacklevel=2)
    return {key: value for key, value in values.items() if key not in retired}


def _origin(values: Mapping[str, Any], name: str, today: Mapping[str, Any], stated: str | None) -> _Origin | None:
    """The release that wrote `values`, and its likeliest preset. None unless they are a full config of one.

    Printed configs and Python's dictionaries state no version, so there the release with the most similar keys is
    taken. A tie goes to today's, whose configs must be used as they are.
    """
    known = stated in CHANGED_MEANING
    is_todays = today.keys() <= values.keys() and not values.keys() & {*RETIRED, *RENAMED}
    if len(values) < _FEWEST_KEYS or (is_todays and not known):
        return None
    candidates = [
        _Origin(release, preset, presets["default"] | changes)
        for release in CHANGED_MEANING
        if release == stated or not known
        if (presets := _released(release).get(name))
        for preset, changes in presets.items()
    ]

    def distance(origin: _Origin) -> tuple[int, int]:
        return len(origin.values.keys() ^ values.keys()), sum(values.get(k) != v for k, v in origin.values.items())

    nearest = min(candidates, key=distance, default=None)
    if nearest is None or (not known and distance(nearest)[0] >= len(today.keys() ^ values.keys())):
        return None
    return nearest if len(nearest.values.keys() & values.keys()) >= _FULL_SHARE * len(nearest.values) else None


def _outdated(values: Mapping[str, Any], origin: _Origin) -> list[str]:
    """The keys that still have the release's own value, whose meaning changed after it or after a later release."""
    releases = list(CHANGED_MEANING)
    patterns = [
        pattern for release in releases[releases.index(origin.release) :] for pattern in CHANGED_MEANING[release]
    ]
    return [
        key
        for key, default in origin.values.items()
        if key in values and values[key] == default and any(fnmatchcase(key, pattern) for pattern in patterns)
    ]


def _applied_to(tracker: type[Tracker[Any]], key: str) -> bool:
    """Whether the tracker has, or once had, this key or its group. For the others it is an unknown setting."""
    group = key.partition(".")[0]
    earlier = (_released(release).get(tracker.name, {}).get("default", ()) for release in CHANGED_MEANING)
    return hasattr(tracker.defaults, group) or any(key in keys for keys in earlier)


@cache
def _released(release: str) -> dict[str, dict[str, dict[str, Any]]]:
    """The release's values by tracker, preset and dotted key."""
    return dict(yaml.safe_load(files(__package__).joinpath("released", f"{release}.yaml").read_text(encoding="utf-8")))


def _values(settings: Settings) -> dict[str, Any]:
    return dict(flatten(settings.model_dump(mode="json")))
