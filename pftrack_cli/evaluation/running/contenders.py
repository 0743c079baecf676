"""The trackers in a benchmark: ours with their settings, OpenCV's, and the user's own."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from pftrack_cli.config.resolve import resolve_settings
from pftrack_cli.engine.settings import Settings
from pftrack_cli.errors import SettingsError
from pftrack_cli.evaluation.running.own_trackers import ClassName, OwnTracker, find_class
from pftrack_cli.evaluation.running.peers import PEERS, NanoWeights, Peer, find_nano_weights
from pftrack_cli.runs.target_set import SingleTracker
from pftrack_cli.trackers.registry import TRACKER_NAMES, tracker_class


class Contender(NamedTuple):
    name: str
    settings: Settings | None = None
    """None unless it is one of ours."""
    weights: NanoWeights | None = None
    own_class: ClassName | None = None

    @property
    def folder(self) -> str:
        """Windows allows no colon in a file's name."""
        return self.name.replace(":", ".")

    def create(self, seed: int) -> SingleTracker:
        if self.own_class:
            return OwnTracker(self.own_class, seed)
        return Peer(self.name, self.weights) if self.settings is None else tracker_class(self.name)(self.settings, seed)

    def notes(self) -> list[str]:
        return [] if self.settings is None else tracker_class(self.name)(self.settings, 0).notes()


def choose_contenders(
    given: Sequence[str],
    config: Path | None,
    preset: str | None,
    assignments: Sequence[str] | None,
    nano_weights: Sequence[Path] = (),
) -> tuple[list[Contender], int]:
    """The named trackers, or else the config's or the default one; and the first seed."""
    names = [name.strip() if ":" in name else name.strip().lower() for text in given for name in text.split(",")]
    known = (*TRACKER_NAMES, *PEERS, "all")
    for name in names:
        if name not in known and ":" not in name:
            raise SettingsError(f"unknown tracker {name!r}. Choose from {', '.join(known)}, or MODULE:CLASS.")
    if names and all(name in PEERS or ":" in name for name in names) and (config or preset or assignments):
        raise SettingsError("OpenCV's trackers and your own classes take no --config, --preset or --set.")
    if nano_weights and "nano" not in names:
        raise SettingsError("--nano-weights is for the tracker nano. Add -t nano.")
    contenders, seed = [], 0
    for each in dict.fromkeys(each for name in names for each in (TRACKER_NAMES if name == "all" else [name])) or [""]:
        if each in PEERS:
            contenders.append(Contender(each, weights=find_nano_weights(nano_weights) if each == "nano" else None))
            contenders[-1].create(seed)  # Fails at once if this OpenCV lacks it.
        elif ":" in each:
            contenders.append(Contender(each, own_class=find_class(each)))
        else:
            settings = resolve_settings(config, assignments, tracker=each or None, preset=preset)
            contenders.append(Contender(settings.tracker, settings.tracking))
            seed = settings.seed
    return contenders, seed
