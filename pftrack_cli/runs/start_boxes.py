"""Where a run's boxes come from, and which target each starts or corrects."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from pftrack_cli.engine.arrays import Image
from pftrack_cli.engine.geometry import Box
from pftrack_cli.errors import InputError
from pftrack_cli.media.inputs import Location, locate, open_source
from pftrack_cli.media.source import Frame, Warn, ignore
from pftrack_cli.results.boxes import TargetBox, box_hint, read_box_file
from pftrack_cli.results.otb import first_labelled_frame, otb_labelled_frames
from pftrack_cli.results.tracks import read_truth
from pftrack_cli.runs.plan import RunPlan, in_frames
from pftrack_cli.trackers.base import checked_box

MAX_TARGETS = 64
TRUTH_NAMES = ("groundtruth_rect.txt", "groundtruth.txt", "groundtruth_rect.1.txt", "groundtruth_rect.2.txt")
_FLAT_LEVELS = 4
_BLACK_LEVEL = 12
_MARGIN = 0.25


class NoBoxError(InputError):
    """Nothing says what to track."""


class Placement(NamedTuple):
    """Target `id` is in `box` on this frame."""

    frame: int
    id: int
    box: Box


def with_targets(plan: RunPlan, warn: Warn = ignore) -> RunPlan:
    """The plan with boxes: its own, else those of a `.box.txt` file, else the ground truth's."""
    if plan.settings.boxes:
        return plan
    location = locate(plan.input)
    if path := find_box_file(location):
        boxes, origin = read_box_file(path), str(path)
        settings = plan.settings
        if (settings.start or settings.start_time) and any(box.id is None for box in boxes):
            whose = f"frame {settings.start}'s" if settings.start else "the first tracked frame's"
            warn(f"{path} does not say which frame its box is for. It is taken as {whose}.")
    elif location.path and (path := find_truth(location.path)):
        plan = replace(plan, settings=in_frames(plan.settings, plan.input))
        start, box = _labelled_box(path, plan.settings.start, location, warn)
        plan, boxes, origin = plan.with_settings(start=start), [box], f"the ground truth {path}"
        plan.settings.check_range()
    else:
        raise NoBoxError(
            "no box to start from. Give one in any of these ways:\n"
            "  --box X,Y,W,H\n"
            "  box: X,Y,W,H in the --config file\n"
            f"  X,Y,W,H in {location.stem}.box.txt beside the input\n"
            "  ground truth (groundtruth_rect.txt or groundtruth.txt) in a sequence folder\n"
            "  the mouse, in an interactive terminal with a display\n"
            "`pftrack review INPUT` opens a page to draw the box on, also without a display, through an SSH tunnel.\n"
            "`pftrack frame INPUT` saves a frame with a pixel grid to read the numbers from."
        )
    return replace(plan.with_settings(boxes=tuple(boxes)), box_origin=origin)


def find_box_file(location: Location) -> Path | None:
    if location.path is None:
        return None
    beside = location.path.parent if location.path.name not in ("", "..") else location.path / ".."
    candidates = (folder / f"{location.stem}.box.txt" for folder in (beside, location.path))
    return next(filter(Path.is_file, candidates), None)


def find_truth(folder: Path) -> Path | None:
    """A sequence folder's ground truth. OTB leaves the first of two targets' files empty in one sequence."""
    if not folder.is_dir():
        return None
    files = {path.name.lower(): path for path in folder.iterdir()}
    found = (files[name] for name in TRUTH_NAMES if name in files and files[name].is_file())
    return next((path for path in found if path.stat().st_size), None)


def placements(boxes: Sequence[TargetBox], start: int) -> list[Placement]:
    """Every box with its frame and id, in frame order. Plain boxes take the ids that are free at `start`."""
    taken = {box.id for box in boxes if box.frame == start}
    free = (number for number in count(1) if number not in taken)
    placed: dict[tuple[int, int], Box] = {}
    for given in boxes:
        frame, target = start if given.frame is None else given.frame, given.id or next(free)
        if frame < start:
            raise InputError(f"the box {given} is for a frame before the start, frame {start}.")
        if (frame, target) in placed:
            raise InputError(f"target {target} has two boxes on frame {frame}. Give another target another id.")
        placed[frame, target] = given.box
    if (targets := len({target for _, target in placed})) > MAX_TARGETS:
        raise InputError(f"{targets} targets are more than the limit of {MAX_TARGETS}. Split them over several runs.")
    return sorted(Placement(frame, target, box) for (frame, target), box in placed.items())


def check_boxes(boxes: Sequence[TargetBox], width: int, height: int, warn: Warn) -> None:
    """Refuse a box that cannot be tracked, and point out one that seems to be in another notation."""
    for given in boxes:
        hint = box_hint(given.box, width, height)
        try:
            checked_box(given.box, width, height)
        except InputError as error:
            raise InputError(f"{error} {hint or ''}".strip()) from None
        if hint:
            warn(hint)


def warn_if_blank(frame: Frame, box: Box, warn: Warn) -> None:
    if message := blank_box_warning(frame.image, box, frame.index):
        warn(message)


def _labelled_box(path: Path, frame: int, location: Location, warn: Warn) -> tuple[int, TargetBox]:
    """The frame to start on, which is `frame` unless the labels begin later, and its box."""
    truth, first = read_truth(path), 0
    if partly_labelled := otb_labelled_frames(path, len(truth)):
        with open_source(location.path or path.parent) as source:
            first = first_labelled_frame(path, len(truth), source.frame_count)
    if first and not frame:
        frame = first
        warn(f"the labels begin at frame {first}, so tracking starts there.")
    if not 0 <= frame - first < len(truth) or np.isnan(truth[frame - first]).any():
        raise InputError(f"{path} has no box for frame {frame}. Give --box, or another --start.")
    if location.pictures and not partly_labelled and len(truth) not in (1, len(location.pictures)):
        warn(
            f"{path} has {len(truth)} rows for {len(location.pictures)} pictures. "
            "Its first row is taken to be for frame 0."
        )
    return frame, TargetBox(Box(*map(float, truth[frame - first])))


def blank_box_warning(image: Image, box: Box, frame: int) -> str | None:
    """For a box of one colour with its surroundings, as on a leader or in a fade. A plain thing has an outline."""
    x, y, w, h = box
    margin = max(_MARGIN * max(w, h), 3)
    left, top, right, bottom = (max(round(at), 0) for at in (x - margin, y - margin, x + w + margin, y + h + margin))
    if not (region := image[top:bottom, left:right]).size:
        return None
    smooth = cv2.blur(region, (3, 3))
    if np.ptp(smooth, axis=(0, 1)).max() > _FLAT_LEVELS and smooth.max() > _BLACK_LEVEL:
        return None
    return (
        f"the box {box} is blank on frame {frame}, so there is nothing to follow. "
        "Use --start for a frame that shows the target; `pftrack frame --at FRAME` saves one to look at."
    )
