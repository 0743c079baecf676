"""A review driven as the page drives it, without a browser."""

from pathlib import Path

import numpy as np

from pftrack_cli.review.choosing import choose
from pftrack_cli.review.exports import Exporter
from pftrack_cli.review.opening import open_review
from pftrack_cli.review.server import create_app
from pftrack_cli.runs.observer import Progress

TOKEN = "the-token"


def patch_box(frame):
    """Where `footage.moving_patch` has its patch."""
    return 20 + round(40 * (1 - np.cos(frame / 20))), 30, 32, 24


class Review:
    def __init__(self, given="clip.mp4", result=None, out=None, **flags):
        self.warnings = []
        warn, flags = self.warnings.append, {"tracker": "pf", **flags}
        choice = choose(given, result and Path(result), Path(out or "runs"), out is None, warn, **flags)
        self.session, self._pictures = open_review(given, choice, warn, Progress())
        self.client = create_app(self.session, self._pictures, Exporter(self.session, warn), TOKEN).test_client()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.session.close()
        self._pictures.close()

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
        """The tracks, once all tracking is done."""
        session = self.session
        with session.changed:
            assert session.changed.wait_for(
                lambda: not session.activity and (session.paused or not session.pending), 120
            )
        return self.get("api/tracks").json
