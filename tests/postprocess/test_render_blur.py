from pathlib import Path

import av
import numpy as np
import pytest

from tests import footage
from tests.finished import UNEVEN, boxes_along, write_awkward_video, write_result

BOXES = boxes_along(30 + 2 * np.arange(20), 60)


def squares(width=240, height=160):
    rows, columns = np.indices((height, width)) // 3
    return np.dstack([np.uint8(255 * ((rows + columns) % 2))] * 3)


def contrast(image, x, y, w, h):
    return image[round(y) : round(y + h), round(x) : round(x + w)].std()


@pytest.fixture
def board(pftrack):
    return footage.write_video(Path("board.mp4"), [squares()] * 20)


def blurred(pftrack, *arguments):
    result = pftrack("render", *arguments, "--blur")
    return [frame.image for frame in footage.read_frames(result.stdout.strip())], result.stderr


def test_the_target_and_a_margin_are_hidden_and_nothing_else_changes(pftrack, board):
    images, messages = blurred(pftrack, board, write_result("boxes.csv", BOXES))
    assert len(images) == 20 and not messages
    for image, (x, y, w, h) in zip(images, BOXES.astype(int), strict=True):
        assert contrast(image, x - 5, y - 4, w + 10, h + 8) < 12
        change = np.abs(image.astype(int) - squares()).max(axis=2)
        change[y - 10 : y + h + 10, x - 12 : x + w + 12] = 0
        assert change.max() < 100


@pytest.mark.parametrize("how", ["lost", "deleted"])
def test_a_lost_target_is_covered_wherever_it_may_be_and_the_times_are_listed(pftrack, board, how):
    boxes = BOXES.copy()
    boxes[12:, 0] += 100
    path = write_result("boxes.csv", boxes, lost=range(6, 12))
    if how == "deleted":
        path.write_text("".join(line for line in path.read_text().splitlines(True) if "lost" not in line))
    images, messages = blurred(pftrack, board, path)
    assert "0:00.24 to 0:00.44 (frames 6 to 11)" in messages
    assert all(contrast(image, 28, 46, 170, 52) < 12 for image in images[6:12])
    assert contrast(images[3], 110, 60, 32, 24) > 100


def test_frames_that_the_result_does_not_reach_are_pointed_out(pftrack, board):
    images, messages = blurred(pftrack, board, write_result("boxes.csv", BOXES[5:15], first=5))
    assert len(images) == 20
    assert "NOT hidden" in messages and "(frames 0 to 4)" in messages and "0:00.6 to 0:00.76 (frames 15" in messages
    assert not blurred(pftrack, board, "boxes.csv", "--start", "0.2s", "--end", 14, "-o", "part")[1]


def test_nothing_is_covered_where_the_user_marked_the_target_absent(pftrack, board):
    write_result("board.pf.csv", BOXES, lost=range(6, 12))
    Path("board.pf.yaml").write_text("# pftrack run record.\nabsent: [1@6-9]\nnames: [1=Ann]\n")
    images, messages = blurred(pftrack, board, "board.pf.csv")
    assert contrast(images[7], *BOXES[7]) > 100 and contrast(images[10], *BOXES[10]) < 12
    assert "target 1 (Ann)" in messages and "(frames 10 to 11)" in messages


def test_only_the_chosen_targets_are_hidden(pftrack, board):
    write_result("boxes.csv", BOXES, BOXES + np.array([120, 60, 0, 0]))
    for chosen, hidden in (((), [True, True]), (("--id", 2), [False, True])):
        image = blurred(pftrack, board, "boxes.csv", *chosen)[0][0]
        assert [contrast(image, *box) < 12 for box in (BOXES[0], (150, 120, 32, 24))] == hidden


def test_an_awkward_video_keeps_its_timing_and_sound_and_loses_its_location(pftrack):
    def tag(container):
        container.metadata["location"] = "+48.8577+002.2950/"

    write_awkward_video("plain.mp4", [squares(161, 121)] * 20, sound="aac")
    with av.open("plain.mp4") as plain, av.open("phone.mp4", "w") as phone:
        tag(phone)
        copies = {track: phone.add_stream_from_template(track) for track in plain.streams}
        copies[plain.streams.video[0]].set_display_rotation(90)
        for packet in plain.demux():
            if packet.size:
                packet.stream = copies[packet.stream]
                phone.mux(packet)
    boxes = boxes_along(140 + np.zeros(20), 105)
    images, _ = blurred(pftrack, "phone.mp4", write_result("boxes.csv", boxes, times=UNEVEN))
    assert images[0].shape[:2] == (122, 162)
    assert contrast(images[-1], *boxes[-1]) < 12 and contrast(images[-1], 0, 0, 100, 90) > 100
    assert [frame.time for frame in footage.read_frames("runs/phone.blur.mp4")] == pytest.approx(UNEVEN[:20])
    with av.open("phone.mp4") as before, av.open("runs/phone.blur.mp4") as after:
        assert "location" in before.metadata and not any("location" in key for key in after.metadata)
        assert after.streams.audio[0].duration == pytest.approx(before.streams.audio[0].duration, abs=2048)


def test_a_repeat_leaves_no_litter_and_another_video_is_set_aside(pftrack, board):
    write_result("boxes.csv", BOXES)
    assert [blurred(pftrack, board, "boxes.csv")[1] for _ in range(2)] == ["", ""]
    earlier = Path("runs/board.blur.mp4").read_bytes()
    assert "moved the earlier" in blurred(pftrack, board, write_result("other.csv", BOXES + 9))[1]
    assert [path.read_bytes() for path in Path("runs/earlier-results").rglob("*.mp4")] == [earlier]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--blur", "--crop", "64x64"], "not both"),
        (["boxes.csv", "--blur"], "one result, not 2"),
        (["--blur", "--truth", "boxes.csv"], "--truth"),
        (["--blur", "--id", 3], "no target 3. It has 1"),
        (["--crop", "wide"], "such as 608x1080"),
        (["--crop", "0:9"], "such as 608x1080"),
        (["--crop", "9x16"], "give 9:16"),
        (["--crop", "9000x9000"], "limit"),
    ],
)
def test_bad_options_leave_nothing(pftrack, clip, arguments, cause):
    assert cause in pftrack("render", clip, write_result("boxes.csv", BOXES[:12]), *arguments, status=2).stderr
    assert not Path("runs").exists()
