"""The page opens before the video has been read, and the reading checks what it was told."""

import threading
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pytest

from pftrack_cli.review.footage import survey
from pftrack_cli.review.footage.previews import Previews
from tests.footage import number_of, numbered, read_frames, read_rows, write_video
from tests.reviewing import CSV, Review, marks_of

pytestmark = pytest.mark.usefixtures("pftrack")

BOX = (8, 8, 20, 20)


@pytest.fixture
def gate(monkeypatch):
    """Holds the reading up on its first frame until it is set."""
    opened, add = threading.Event(), Previews.add
    monkeypatch.setattr(Previews, "add", lambda *given: opened.wait(120) and add(*given))
    return opened


def picture(review, name):
    return cv2.imdecode(np.frombuffer(review.get(f"frames/{name}").data, np.uint8), cv2.IMREAD_COLOR)


def test_any_frame_can_be_seen_and_marked_before_the_video_is_read(gate):
    frames = read_frames(write_video(Path("clip.mp4"), numbered(60), options={"g": "25", "bf": "3"}))
    with Review(wait=False) as review:
        for index in (58, 24, 0, 26):
            assert np.array_equal(picture(review, f"{index}.png"), frames[index].image)
        review.post("edit", action="box", frame=58, box=BOX)
        assert review.get("api/status").json["reading"] and len(read_rows(CSV)) == 60
        gate.set()
        assert not review.settled()["targets"][0]["waiting"]
    assert [float(row["time"]) for row in read_rows(CSV)] == [frame.time for frame in frames]


def test_when_the_packets_prove_wrong_a_mark_stays_with_its_picture(gate, monkeypatch):
    def with_a_frame_that_is_never_decoded(path):
        packets = index_packets(path)
        for keyframe in packets.keyframes:
            keyframe.index += keyframe.index > 10
        return replace(packets, stamps=np.insert(packets.stamps, 11, packets.stamps[10] + 1))

    index_packets = survey.index_packets
    monkeypatch.setattr(survey, "index_packets", with_a_frame_that_is_never_decoded)
    write_video(Path("clip.mp4"), numbered(30), options={"g": "8"})
    with Review(wait=False) as review:
        assert number_of(picture(review, "21.png")) == 20
        for frame in (5, 21):
            review.post("edit", action="box", target=1, frame=frame, box=BOX)
        gate.set()
        assert marks_of(review.settled()) == {1: ("", [5, 20], [])}
        assert number_of(picture(review, "20.png")) == 20 and review.get("api/video").json["last"] == 29
    assert "there are 30, not 31" in review.warnings[0] and len(read_rows(CSV)) == 30


def test_a_video_that_changes_while_it_is_read_says_so_and_keeps_the_marks(gate):
    write_video(Path("clip.mp4"), numbered(30))
    with Review(wait=False) as review:
        review.post("edit", action="box", frame=3, box=BOX)
        write_video(Path("clip.mp4"), numbered(9))
        gate.set()
        tracks = review.settled()
    assert "has changed" in tracks["problem"] and marks_of(tracks) == {1: ("", [3], [])}


def test_a_folder_with_a_damaged_picture_keeps_its_numbers():
    Path("clip").mkdir()
    for index, image in enumerate(numbered(9)):
        cv2.imwrite(f"clip/{index}.png", image)
    Path("clip/4.png").write_bytes(b"no picture")
    with Review("clip") as review:
        review.draw(1, box=BOX)
        assert [number_of(picture(review, f"{index}.png")) for index in (8, 4)] == [8, 3]
    assert read_rows(CSV)[4]["state"] == "lost" and "Frame 4 keeps its number" in review.warnings[0]
