from pathlib import Path

import av
import cv2
import numpy as np
import pytest

from pftrack_cli.errors import InputError
from pftrack_cli.postprocess.render.doubts import DoubtReason
from pftrack_cli.postprocess.render.videos import RenderPlan, blur_video
from pftrack_cli.runs.observer import Progress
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
        (["--blur", "--matte"], "give --blur or --matte, not both"),
        (["--blur", "--margin", -1], "--margin cannot be -1"),
        (["--matte", "--feather", "nan"], "--feather cannot be nan"),
        (["--matte", "--fill", "black"], "--fill needs --blur"),
        (["--margin", 0], "--margin needs --blur or --matte"),
        (["--blur", "--lock"], "--lock needs --crop"),
        (["--crop", "1:1", "--strict"], "--strict needs --blur"),
        (["--blur", "--set", "blur.margin=0.5"], "render has no setting 'blur.margin'. Give --margin"),
        (["--set", "video.cfr=20"], "render has no setting 'video.cfr'. It takes video.crf"),
        (["--crop", "wide"], "such as 608x1080"),
        (["--crop", "0:9"], "such as 608x1080"),
        (["--crop", "9x16"], "give 9:16"),
        (["--crop", "9000x9000"], "limit"),
    ],
)
def test_bad_options_leave_nothing(pftrack, clip, arguments, cause):
    assert cause in pftrack("render", clip, write_result("boxes.csv", BOXES[:12]), *arguments, status=2).stderr
    assert not Path("runs").exists()


def write_record(text, name="boxes.yaml"):
    Path(name).write_text(f"# pftrack run record.\n{text}\n")


def edit_rows(frames, column, change, path="boxes.csv"):
    rows = [line.split(",") for line in Path(path).read_text().splitlines()]
    place = rows[0].index(column)
    for frame in frames:
        rows[frame + 1][place] = str(change(rows[frame + 1][place]))
    Path(path).write_text("\n".join(map(",".join, rows)))


def listed(video="board.mp4", result="boxes.csv"):
    stretches = blur_video(RenderPlan(video, Path(result), Path("listed"))).stretches
    return [(stretch.target, stretch.first, stretch.last, stretch.reason) for stretch in stretches]


def test_a_box_that_was_filled_in_is_no_surer_than_a_lost_one(pftrack, board):
    write_result("boxes.csv", BOXES, lost=[15])
    edit_rows([4, 5, 6, 14, 16], "state", lambda _: "occluded")
    assert listed() == [(1, 4, 6, DoubtReason.OCCLUDED), (1, 14, 16, DoubtReason.LOST)]
    assert contrast(blurred(pftrack, board, "boxes.csv")[0][5], *(BOXES[5] + (0, -15, 0, 30))) < 12


@pytest.mark.parametrize(
    ("factor", "stretch"), [(100, (8, 9, DoubtReason.OFF_PICTURE)), (4, (7, 10, DoubtReason.JUMP))]
)
def test_a_mistyped_box_is_listed_and_the_target_stays_covered(pftrack, board, factor, stretch):
    write_result("boxes.csv", BOXES)
    edit_rows([8, 9], "x", lambda x: float(x) * factor)
    assert listed() == [(1, *stretch)]
    images, _ = blurred(pftrack, board, "boxes.csv")
    assert max(contrast(image, *box) for image, box in zip(images, BOXES, strict=True)) < 12


def test_a_small_fast_target_is_in_no_doubt(board):
    write_result("boxes.csv", boxes_along(110 + 100 * np.sin(np.arange(20) / 3), 60, 6, 6))
    assert listed() == []


def test_a_target_that_the_record_has_and_the_csv_lacks_is_named(pftrack, board):
    write_result("boxes.csv", BOXES)
    write_record("box: ['30,60,32,24', '100,20,32,24']\nnames: [2=Bo]\nabsent: [2@15-19]")
    assert listed() == [(2, 0, 14, DoubtReason.MISSING)]
    assert (
        "target 2 (Bo) is in the record but not in the result, so it is NOT" in blurred(pftrack, board, "boxes.csv")[1]
    )
    assert not blurred(pftrack, board, "boxes.csv", "--id", 1, "-o", "one")[1]


def test_a_target_that_is_lost_throughout_is_listed(board):
    write_result("boxes.csv", BOXES + 50, BOXES, lost=range(20))
    assert listed() == [(1, 0, 19, DoubtReason.NOT_IN_SHOT)]


@pytest.mark.parametrize(
    ("record", "stretches"),
    [
        ("# Unfinished: was interrupted after frame 19.\nboth_ways: true", [(0, 9, DoubtReason.UNFINISHED)]),
        ("# Unfinished: was interrupted after frame 19.", [(0, 9, DoubtReason.LOST)]),
        (
            "# The CSV is yet to be brought up to date for: 11@0-2 1@6-12",
            [(0, 5, DoubtReason.LOST), (6, 12, DoubtReason.OUT_OF_DATE)],
        ),
        ("absent: [1@0-4, 1@0.2s-0.3s]\nnames: spoilt", [(5, 9, DoubtReason.LOST)]),
    ],
)
def test_the_record_says_which_rows_cannot_be_believed(board, record, stretches):
    write_result("boxes.csv", BOXES, lost=range(10))
    write_record(record)
    assert listed() == [(1, *stretch) for stretch in stretches]


@pytest.mark.parametrize(
    ("record", "frames"),
    [("", [10]), ("box: ['1@10:1,1,9,9']", []), ("box: ['1@15:1,1,9,9']\nboth_ways: true", [9, 10])],
)
def test_a_box_that_the_tracker_carried_across_a_cut_is_listed(board, record, frames):
    write_result("boxes.csv", BOXES)
    write_record(f"cuts: [10]\n{record}")
    assert listed() == [(1, frame, frame, DoubtReason.CUT) for frame in frames]


def test_the_wide_blur_stays_within_its_shot(pftrack, board):
    boxes = BOXES.copy()
    boxes[16:, 0] += 130
    write_result("boxes.csv", boxes, lost=[0, 1, *range(6, 16)])
    write_record("cuts: [2, 9, 13]")
    images, messages = blurred(pftrack, board, "boxes.csv")
    covered = {frame: [contrast(images[frame], *boxes[row]) < 12 for row in (5, 16)] for frame in (1, 8, 9, 12, 13)}
    assert covered == {1: [False, False], 8: [True, False], 9: [False, False], 12: [False, False], 13: [False, True]}
    assert "NOT hidden:\n  0:00 to 0:00.04 (frames 0 to 1)\n  0:00.36 to 0:00.48 (frames 9 to 12)" in messages


def test_a_damaged_frame_does_not_uncover_the_picture_that_it_repeats(pftrack):
    Path("pictures").mkdir()
    for frame in range(12):
        cv2.imwrite(f"pictures/{frame:02}.png", squares())
    for frame in range(3, 10):
        Path(f"pictures/{frame:02}.png").write_bytes(b"junk")
    boxes = boxes_along(10 + 15 * np.arange(12), 60)
    images, messages = blurred(pftrack, "pictures", write_result("boxes.csv", boxes))
    assert max(contrast(image, *boxes[2]) for image in images[2:10]) < 12
    assert "damaged frames" in messages and "(frames 3 to 9)" in messages


def test_listed_times_get_a_contact_sheet_and_fail_strict(pftrack, board):
    write_result("boxes.csv", BOXES, lost=range(6, 12))
    result = pftrack("render", board, "boxes.csv", "--blur", "--strict", "--start", 2, status=1)
    assert Path(result.stdout.strip()).is_file() and "begins at 0:00.08, frame 2" in result.stderr
    sheet = cv2.imread("runs/board.blur.check.png")
    assert "board.blur.check.png" in result.stderr and sheet.shape[1] // 320 == 3
    assert contrast(sheet, 50, 110, 60, 30) < 12 < 60 < contrast(sheet, 220, 110, 60, 30)
    pftrack("render", board, write_result("boxes.csv", BOXES), "--blur", "--strict")
    assert not Path("runs/board.blur.check.png").exists()


def test_an_error_from_the_progress_report_cancels_the_video(board):
    class Cancelling(Progress):
        def step(self):
            raise InputError("cancelled")

    write_record("cuts: []")
    with pytest.raises(InputError, match="cancelled"):
        blur_video(RenderPlan("board.mp4", write_result("boxes.csv", BOXES), Path("runs")), progress=Cancelling())
    assert not Path("runs").exists()


def test_a_setting_of_the_tracker_is_pointed_out_and_passed_over(pftrack, board):
    assert (
        "no setting 'particles'"
        in blurred(pftrack, board, write_result("boxes.csv", BOXES), "--set", "particles=50")[1]
    )
