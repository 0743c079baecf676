"""Prints the processor seconds that each tracker takes over some frames. `speed.py` runs it once for each release.

python benchmarks/stopwatch.py FRAMES.npy X,Y,W,H NAME... It uses only what release 0.2.0 offers too.
"""

import json
import sys
import time
from collections.abc import Callable

import cv2
import numpy as np
from threadpoolctl import threadpool_limits

from pftrack_cli import create_tracker


def main() -> None:
    cv2.setNumThreads(1)
    threadpool_limits(1)
    frames, box, seconds = np.load(sys.argv[1]), [float(value) for value in sys.argv[2].split(",")], {}
    for name in sys.argv[3:]:
        update: Callable[..., object]
        if name == "csrt":
            peer = cv2.TrackerCSRT.create()
            peer.init(frames[0], [round(value) for value in box])
            update = peer.update
        else:
            tracker = create_tracker(preset=name) if name == "accurate" else create_tracker(name)
            tracker.init(frames[0], box)
            update = tracker.update
        before = time.thread_time()
        for frame in frames[1:]:
            update(frame)
        seconds[name] = time.thread_time() - before
    print(json.dumps(seconds))


if __name__ == "__main__":
    main()
