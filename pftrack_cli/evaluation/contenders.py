"""The trackers in a benchmark: ours with their settings, and OpenCV's."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pftrack_cli.config.resolve import resolve_settings
from pftrack_cli.engine.settings import Settings
from pftrack_cli.errors import SettingsError
from pftrack_cli.evaluation.peers import PEERS, NanoWeights, Peer, find_nano_weights
from pftrack_cli.trackers.base import Tracker
from pftrack_cli.trackers.registry import TRACKER_NAMES, tracker_class


class Contender(NamedTuple):
    name: str
    settings: Settings | None = None
    """None for one of OpenCV's."""
    weights: NanoWeights | None = None

    def create(self, seed: int) -> Tracker[Any] | Peer:
        return Peer(self.name, self.weights) if self.settings is None else tracker_class(self.name)(self.settings, seed)

    def notes(self) -> list[str]:
        tracker = self.create(seed=0)
        return [] if isinstance(tracker, Peer) else tracker.notes()


def choose_contenders(
    given: Sequence[str],
    config: Path | None,
    preset: str | None,
    assignments: Sequence[str] | None,
    nano_weights: Sequence[Path] = (),
) -> tuple[list[Contender], int]:
    """The named trackers, or else the config's or the default one; and the first seed."""
    names = [name.strip().lower() for text in given for name in text.split(",")]
    known = (*TRACKER_NAMES, *PEERS, "all")
    for name in names:
        if name not in known:
            raise SettingsError(f"unknown tracker {name!r}. Choose from {', '.join(known)}.")
    if names and set(names) <= set(PEERS) and (config or preset or assignments):
        raise SettingsError("OpenCV's trackers run with their defaults, and take no --config, --preset or --set.")
    if nano_weights and "nano" not in names:
        raise SettingsError("--nano-weights is for the tracker nano. Add -t nano.")
    contenders, seed = [], 0
    for each in dict.fromkeys(each for name in names for each in (TRACKER_NAMES if name == "all" else [name])) or [""]:
        if each in PEERS:
            contenders.append(Contender(each, weights=find_nano_weights(nano_weights) if each == "nano" else None))
        else:
            settings = resolve_settings(config, assignments, tracker=each or None, preset=preset)
            contenders.append(Contender(settings.tracker, settings.tracking))
            seed = settings.seed
    return contenders, seed
