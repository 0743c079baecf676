"""A review driven as the page drives it, without a browser."""

from contextlib import ExitStack
from pathlib import Path

import numpy as np

from pftrack_cli.review.choosing import ReviewRequest
from pftrack_cli.review.opening import open_review
from pftrack_cli.review.server import create_app
from pftrack_cli.runs.observer import Progress

TOKEN = "the-token"
CSV, RECORD = Path("runs/clip.pf.csv"), Path("runs/clip.pf.yaml")
OTHER = (100, 50, 30, 30)


def patch_box(frame):
    """Where `footage.moving_patch` has its patch."""
    return 20 + round(40 * (1 - np.cos(frame / 20))), 30, 32, 24


def write_box_file(frames, absent=()):
    """`boxes.txt`, whose boxes are a quarter of a pixel off, so that they can be told from a tracker's."""
    boxes = [np.add(patch_box(frame), np.nan if frame in absent else 0.25) for frame in range(frames)]
    np.savetxt("boxes.txt", boxes, "%.2f", ",")
    return np.array(boxes)


def marks_of(tracks):
    return {target["id"]: (target["name"], target["given"], target["absent"]) for target in tracks["targets"]}


def check_repeated(pftrack):
    pftrack("track", "clip.mp4", "-c", RECORD, "--no-video", "-o", "again")
    assert Path("again", CSV.name).read_bytes() == CSV.read_bytes()


class Review:
    def __init__(self, given="clip.mp4", result=None, out=None, assignments=None, port=0, wait=True, **flags):
        """With `wait`, the video has been read through when this returns."""
        self.warnings, self._stack = [], ExitStack()
        paths = result and Path(result), out and Path(out)
        request = ReviewRequest(given, *paths, None, assignments, {"tracker": "pf", **flags}, port)
        self.session, self.exporter = self._stack.enter_context(open_review(request, self.warnings.append, Progress()))
        self.app = create_app(self.session, self.exporter, TOKEN)
        self.client = self.app.test_client()
        if wait:
            self._wait_for(lambda: not self.session.footage.reading)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.close()

    def close(self):
        self._stack.close()

    def get(self, path, **options):
        return self.client.get(f"/{TOKEN}/{path}", **options)

    def post(self, path, status=200, **body):
        response = self.client.post(f"/{TOKEN}/api/{path}", json=body)
        assert response.status_code == status, response.text
        return response

    def edit(self, action, target=1, **details):
        self.post("edit", action=action, target=target, **details)
        return self.settled()

    def draw(self, frame, target=1, box=None):
        return self.edit("box", target, frame=frame, box=box or patch_box(frame))

    def settled(self):
        """The tracks, once all reading and tracking is done."""
        tracker = self.session.tracker
        self._wait_for(lambda: not (self.session.footage.reading or tracker.activity or tracker.waiting))
        return self.get("api/tracks").json

    def _wait_for(self, condition):
        with self.session.changed:
            assert self.session.changed.wait_for(condition, 120)
