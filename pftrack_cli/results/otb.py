"""OTB's sequences whose labels, or whose published results, do not cover every frame."""

from pathlib import Path

_LABELLED_FRAMES = {
    "david": range(299, 770),
    "diving": range(215),
    "football1": range(74),
    "freeman3": range(460),
    "freeman4": range(283),
}
# The sequence's labels, and how many of them OTB's toolkit passes over before it starts a tracker.
_LATE_STARTS = {"tiger1": (354, 5)}


def otb_labelled_frames(path: Path, labels: int) -> range | None:
    """The frames that the labels cover, if `path` belongs to one of OTB's sequences with more frames than labels."""
    known = _LABELLED_FRAMES.get(_sequence_name(path))
    return known if known and len(known) == labels else None


def first_labelled_frame(path: Path, labels: int, frames: int | None) -> int:
    """The frame of the first row in the ground truth `path`, for footage of about this many frames."""
    known = otb_labelled_frames(path, labels)
    return known.start if known and frames is not None and frames >= known.stop else 0


def otb_skipped_labels(path: Path, labels: int, boxes: int) -> int:
    """How many of the first labels in `path` have no box in a result of this length from OTB's toolkit."""
    known, skipped = _LATE_STARTS.get(_sequence_name(path), (0, 0))
    return skipped if (labels, boxes) == (known, known - skipped) else 0


def _sequence_name(path: Path) -> str:
    is_in_own_folder = path.name.lower().startswith("groundtruth")
    return (path.absolute().parent.name if is_in_own_folder else path.name.partition(".")[0]).lower()
