"""The contact sheet of a blur: frames of the finished video from each stretch that needs a look."""

from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

import cv2
import numpy as np

from pftrack_cli.media.inputs import open_source
from pftrack_cli.postprocess.contact_sheet import contact_sheet, thumbnail
from pftrack_cli.postprocess.render.doubts import DoubtReason, ListedStretch
from pftrack_cli.runs.observer import Progress
from pftrack_cli.runs.threads import codec_threads

_MOST_TILES = 100
"""About what can be looked through in a minute."""
_MOST_TILES_A_STRETCH = 10
_TILES_A_SECOND = 2
_REASONS_IN_SHORT = {DoubtReason.OCCLUDED: "partly hidden or filled in", DoubtReason.CUT: "next to a cut"}


def sheet_of(video: Path, first: int, stretches: Sequence[ListedStretch], progress: Progress) -> bytes:
    """A PNG. `video` begins with the input's frame `first`."""
    picks = sorted(_picks(stretches), key=lambda pick: pick[0])
    wanted, pictures = {frame for frame, _ in picks}, {}
    progress.stage("contact sheet", max(wanted) - first + 1)
    with open_source(str(video.absolute()), threads=codec_threads()) as source:
        for frame in islice(source.frames(), max(wanted) - first + 1):
            if first + frame.index in wanted:
                pictures[first + frame.index] = thumbnail(frame.image)
            progress.step()
    tiles = [(pictures[frame], _caption(frame, stretch)) for frame, stretch in picks]
    title = f"Can a target be seen? Frames from the stretches to check in {video.name}"
    if len(stretches) > _MOST_TILES:
        title += f". Only the longest {_MOST_TILES} of {len(stretches)} stretches are shown"
    return cv2.imencode(".png", contact_sheet(tiles, title))[1].tobytes()


def _picks(stretches: Sequence[ListedStretch]) -> Iterator[tuple[int, ListedStretch]]:
    """Frames spread over each stretch: more of a long one, and fewer of each where there are many."""
    longest = sorted(stretches, key=lambda stretch: stretch.first - stretch.last)[:_MOST_TILES]
    most = min(_MOST_TILES // len(longest), _MOST_TILES_A_STRETCH)
    for stretch in longest:
        length = stretch.last - stretch.first + 1
        count = min(3 + int(_TILES_A_SECOND * (stretch.end_time - stretch.start_time)), length, most)
        offsets = ((np.arange(count) + 0.5) * length / count).astype(int)
        yield from ((stretch.first + offset, stretch) for offset in offsets.tolist())


def _caption(frame: int, stretch: ListedStretch) -> str:
    reason = _REASONS_IN_SHORT.get(stretch.reason, stretch.reason.name.lower().replace("_", " "))
    return f"Frame {frame}, {stretch.title}: {reason}\n{stretch.when}"
