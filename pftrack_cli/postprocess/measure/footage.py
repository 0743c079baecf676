"""What a measurement needs from the video: a picture to draw on, the frames' times, and the camera's motion."""

from array import array
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from pftrack_cli.engine.arrays import FloatArray, Image
from pftrack_cli.engine.geometry import Box
from pftrack_cli.errors import InputError
from pftrack_cli.media.source import Frame, Source, ignore
from pftrack_cli.postprocess.load import Result, open_fitting
from pftrack_cli.postprocess.measure.camera import CameraPath
from pftrack_cli.postprocess.measure.planes import transformed
from pftrack_cli.runs.observer import Progress

_STILL_SHARE, _STILL_PIXELS = 0.005, 2
"""A camera is still while the picture shifts by less than this share of its longer side, or this many pixels."""
_CHECK_EVERY = 3
"""Frames between looks at a camera that is supposed to be still."""
_GLANCE_FRAMES = 300
"""How far to read a video that the user did not ask to have read."""


@dataclass
class VideoFacts:
    pixel_aspect: float = 1.0
    backdrop: Image | None = None
    times: FloatArray | None = None
    """Of every frame that was read."""
    moves_from: int | None = None
    """The frame by which a camera that is supposed to be still has moved."""
    to_first: FloatArray | None = None
    """(frames, 3, 3) if the camera is followed: from each frame to the first of its shot. NaN where that is unknown."""
    restarts: list[int] = field(default_factory=list)
    """The frames from which the camera was followed anew, after a gap."""


def read_footage(
    source: Source,
    result: Result,
    last: int,
    cuts: Collection[int],
    backdrop: int,
    follow_camera: bool,
    progress: Progress,
) -> VideoFacts:
    """Reads to frame `last` and closes `source`. `backdrop` is the number of the frame to keep."""
    footage, times, camera = VideoFacts(float(source.pixel_aspect)), array("d"), CameraPath()
    first, cuts = result.first_frame, set(cuts)
    if follow_camera:
        footage.to_first = np.full((last + 1, 3, 3), np.nan)
    progress.stage("reading the video", last + 1)
    with source:
        for frame in source.frames(0, last):
            times.append(frame.time)
            progress.step()
            if frame.index == backdrop:
                footage.backdrop = frame.image
            if frame.index in cuts:
                camera = CameraPath()
            if frame.index < first or not frame.readable:
                continue
            if footage.to_first is not None:
                if (homography := camera.update(frame.image, _boxes_on(frame, result))) is not None:
                    footage.to_first[frame.index] = homography
                    footage.restarts += [frame.index] * camera.guessed
            elif footage.moves_from is None and (frame.index - first) % _CHECK_EVERY == 0:
                homography = camera.update(frame.image, _boxes_on(frame, result))
                if homography is not None and _has_moved(homography, source.width, source.height):
                    footage.moves_from = frame.index
    footage.times = np.array(times)
    return footage


def glance_at_recorded_video(result: Result, progress: Progress) -> VideoFacts:
    """The pixels' shape and whether the camera moves, if the video that the record names is still there."""
    given = result.record.input if result.record else None
    # The user did not ask for this video, so nothing that is wrong with it may stop the measurement.
    with suppress(InputError, OSError, ValueError):
        if given and Path(given).exists():
            source = open_fitting(given, result, None, ignore, cautions=False)
            last = min(result.last_frame, result.first_frame + _GLANCE_FRAMES)
            footage = read_footage(source, result, last, result.options.cuts or (), -1, False, progress)
            return VideoFacts(footage.pixel_aspect, moves_from=footage.moves_from)
    return VideoFacts()


def _boxes_on(frame: Frame, result: Result) -> list[Box]:
    return [row.estimate.box for row in result.rows(frame) if np.isfinite(row.estimate.box).all()]


def _has_moved(homography: FloatArray, width: int, height: int) -> bool:
    points = np.array([(1, 1), (3, 1), (1, 3), (3, 3)]) * (width, height) / 4
    shift = np.linalg.norm(transformed(homography, points) - points, axis=1).max()
    return bool(shift > max(_STILL_SHARE * max(width, height), _STILL_PIXELS))
