"""Results written by hand, so that what is made from them does not depend on a tracker."""

from pathlib import Path

import numpy as np

from tests import footage

UNEVEN = np.cumsum([0, *np.resize([0.02, 0.04, 0.09], 59)])
"""The times of 60 frames of a variable rate."""


def write_result(path, *targets, times=None, lost=(), first=0):
    """A CSV of each target's boxes (N, 4) from frame `first`, at 25 fps. `lost` are frames of target 1."""
    lines = ["frame,time,id,x,y,w,h,confidence,state"]
    for frame, boxes in enumerate(zip(*targets, strict=True), first):
        for target, box in enumerate(boxes, 1):
            state = "lost" if target == 1 and frame in lost else "tracked"
            time = frame / 25 if times is None else times[frame]
            lines.append(f"{frame},{time:.4f},{target},{','.join(f'{value:.2f}' for value in box)},0.9,{state}")
    Path(path).write_text("\n".join(lines) + "\n")
    return Path(path)


def boxes_along(x, y, w=32, h=24):
    return np.stack(np.broadcast_arrays(x, y, w, h), axis=1).astype(float)


def write_awkward_video(path, images, **options):
    """Upright, it shows `images` at the times `UNEVEN`. It is stored on its side, in a format that has odd sizes."""
    stored = [np.ascontiguousarray(np.rot90(image, -1)) for image in images]
    return footage.write_video(
        Path(path),
        stored,
        pixels="yuv444p",
        times=UNEVEN[: len(stored)],
        options={"crf": "8", "preset": "ultrafast"},
        prepare=lambda track: track.set_display_rotation(90),
        **options,
    )
