import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pftrack_cli.engine.geometry import Box
from pftrack_cli.errors import InputError
from pftrack_cli.results.boxes import TargetBox, box_hint, parse_target_box, read_box_file

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=100)
numbers = st.floats(allow_nan=False, allow_infinity=False)
boxes = st.builds(Box, numbers, numbers, numbers, numbers)


@pytest.mark.parametrize(
    "text",
    [
        "10.5,20,30,40",
        " 10.5 , 20,30, 40 ",
        "10.5 20 30 40",
        "10.5\t20\t30\t40",
        "10,5;20;30;40",
        "10,5\t20\t30\t40",
        "10,5 20 30 40",
        '"10,5","20","30","40"',
        '"10.5,20,30,40"',
        "(10.5, 20, 30, 40)",
        "[10.5 20 30 40]",
        "((10.5, 20), (30, 40))",
        "1.05e1,2E1,+30,40.",
        "10.5,20,30,40,",
        "１０.５，２０，３０，４０",
    ],
)
def test_every_spelling_gives_the_same_box(text):
    assert parse_target_box(text) == TargetBox(Box(10.5, 20, 30, 40))


def test_a_prefix_gives_the_target_and_frame():
    assert parse_target_box("2@150:-5,1e-3,30,40") == TargetBox(Box(-5, 0.001, 30, 40), id=2, frame=150)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "missing"),
        ("1,2,3", "has 3"),
        ("1,5,2,5,3,5,4,5", "semicolons"),
        ("1,,2,3,4", "missing"),
        ("1,2,3,4px", "'4px' is not a number"),
        ("1,2,3,1_0", "not a number"),
        ("1,2,nan,4", "finite"),
        ("1,2,1e999,4", "finite"),
        ("1,234;2.5;3;4", "comma where other values have a decimal point"),
        ("0@5:1,2,3,4", "numbered from 1"),
        ("1@-5:1,2,3,4", "whole numbers"),
        ("car@5:1,2,3,4", "whole numbers"),
    ],
)
def test_a_bad_box_names_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_target_box(text)


@seeded
@given(boxes, st.none() | st.tuples(st.integers(1, 999), st.integers(0, 10**7)))
def test_a_box_reads_back_exactly(box, prefix):
    target = TargetBox(box, *(prefix or ()))
    assert parse_target_box(str(target)) == target


@seeded
@given(st.text() | st.text("0123456789,;.@:-e \t()\"'"))
def test_any_text_gives_a_box_or_a_one_line_message(text):
    try:
        assert len(parse_target_box(text).box) == 4
    except InputError as error:
        assert str(error).isprintable()


@seeded
@given(content=st.binary() | st.text('0123456789,;.@:xywh \n"').map(str.encode))
def test_any_box_file_gives_boxes_or_a_message(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "any.box.txt"
    path.write_bytes(content)
    with contextlib.suppress(InputError):
        assert read_box_file(path)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("The red car\n\nx,y,w,h\n1,2,3,4\n# later\n2@7:5,6,7,8\n", ["1,2,3,4", "2@7:5,6,7,8"]),
        ("w;h;x;y\n3;4;1,5;2\n", ["1.5,2,3,4"]),
        ("x1,y1,x2,y2\n1,2,4,6\n", ["1,2,3,4"]),
        ("id,frame,x,y,w,h\n3,9,1,2,3,4\n", ["3@9:1,2,3,4"]),
    ],
)
def test_a_box_file_may_have_a_title_and_a_header(tmp_path, content, expected):
    path = tmp_path / "clip.box.txt"
    path.write_text(content, encoding="utf-16")
    assert list(map(str, read_box_file(path))) == expected


@pytest.mark.parametrize(("content", "cause"), [("", "holds no box"), ("\n1O,2,3,4\n5,6,7,8", "line 2.*'1O'")])
def test_a_bad_box_file_names_the_line(tmp_path, content, cause):
    path = tmp_path / "clip.box.txt"
    path.write_text(content)
    with pytest.raises(InputError, match=cause):
        read_box_file(path)


def test_fractions_and_corners_get_a_hint_with_the_likely_box():
    assert "160,240,64,96" in box_hint(Box(0.25, 0.5, 0.1, 0.2), 640, 480)
    assert "400,300,100,80" in box_hint(Box(400, 300, 500, 380), 640, 480)


@pytest.mark.parametrize("box", [(10, 20, 100, 80), (0, 0, 640, 480), (600, 400, 80, 100), (-20, 5, 80, 60)])
def test_an_ordinary_box_gets_no_hint(box):
    assert box_hint(Box(*box), 640, 480) is None
