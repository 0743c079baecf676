import socket
from pathlib import Path

import cv2
import numpy as np
import pytest

from pftrack_cli.review.footage import pictures, previews
from tests.footage import number_of, numbered, read_frames, write_video
from tests.reviewing import TOKEN, Review


@pytest.fixture
def review(clip):
    with Review() as opened:
        yield opened


@pytest.mark.parametrize("room_for_previews", [2**20, 20_000])
def test_every_picture_is_the_frame_that_the_tracker_sees(pftrack, monkeypatch, room_for_previews):
    def picture(name):
        return cv2.imdecode(np.frombuffer(review.get(f"frames/{name}").data, np.uint8), cv2.IMREAD_COLOR)

    monkeypatch.setattr(previews, "MOST_BYTES", room_for_previews)
    monkeypatch.setattr(pictures, "_KEPT_BYTES", 15 * 64 * 48 * 3)
    frames = read_frames(write_video(Path("clip.mp4"), numbered(80), options={"g": "25", "bf": "3"}))
    with Review(start=2) as review:
        for index in [70, 3, 4, 5, 40, *range(79, 1, -1), 30, 30, 41, 2]:
            assert number_of(picture(f"{index}.jpg")) == index
            assert np.array_equal(picture(f"{index}.png"), frames[index].image), index
        assert [review.get(f"frames/{index}.jpg").status_code for index in (1, 2, 79, 80)] == [404, 200, 200, 404]


@pytest.mark.parametrize("path", ["/", "/static/app.js", "/api/tracks", "/wrong/", "/wrong/frames/0.jpg", "/é/"])
def test_nothing_is_served_without_the_token(review, path):
    response = review.client.get(path)
    assert response.status_code == 403 and TOKEN not in response.text


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "127.0.0.1:8000", "Origin": "http://127.0.0.1:8000"}, 200),
        ({"Host": "localhost:9000"}, 200),
        ({"Host": "example.test"}, 403),
        ({"Host": "localhost.example.test:8000"}, 403),
        ({"Host": "127.0.0.1:8000", "Origin": "http://example.test"}, 403),
        ({"Host": "127.0.0.1:8000", "Origin": "http://127.0.0.1:8001"}, 403),
        ({"Host": "127.0.0.1:8000", "Origin": "null"}, 403),
    ],
)
def test_only_the_page_itself_is_answered(review, headers, status):
    assert review.get("api/video", headers=headers).status_code == status
    assert review.client.post(f"/{TOKEN}/api/undo", headers=headers).status_code == status


@pytest.mark.parametrize("path", ["clip.mp4", "static/../server.py", "static/..%2Fserver.py", "static/server.py"])
def test_no_other_file_is_served(review, path):
    assert review.get(path).status_code == 404


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ({"action": "box", "frame": 12, "box": [1, 1, 9, 9]}, "frame 12 is not among"),
        ({"action": "box", "frame": 1, "box": [900, 1, 9, 9]}, "off the picture"),
        ({"action": "box", "frame": 1, "box": [1, 1, 9]}, "box"),
        ({"action": "absent", "first": 0, "last": 11}, "only box"),
        ({"action": "name", "name": "two\nlines"}, "one line"),
        ({"action": "remove", "target": 7}, "no target 7"),
        ({"action": "paint"}, "paint"),
    ],
)
def test_an_edit_that_cannot_be_made_changes_nothing(review, edit, message):
    before = review.draw(3)
    assert message in review.post("edit", status=400, **{"target": 1, **edit}).text
    assert review.settled() == before


def test_what_cannot_be_reviewed(pftrack, clip):
    assert "needs a file or a folder" in pftrack("review", "camera:0", status=2).stderr
    assert "missing.csv" in pftrack("review", clip, "missing.csv", status=2).stderr
    assert "after the last" in pftrack("review", clip, "-t", "pf", "-b", "1@50:1,1,9,9", status=2).stderr
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "another --port" in pftrack("review", clip, "--port", taken.getsockname()[1], status=2).stderr
