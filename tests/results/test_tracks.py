import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pftrack_cli.errors import InputError
from pftrack_cli.results.text import read_text
from pftrack_cli.results.tracks import read_tracks, read_truth

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=100)
ABSENT = [np.nan] * 4
CSV = """\
frame,time,id,x,y,w,h,confidence,state
3,0.1200,1,1.50,2.00,3.00,4.00,1.0000,tracked
3,0.1200,2,9.00,9.00,9.00,9.00,1.0000,tracked
4,0.1600,1,5.00,6.00,7.00,8.00,0.2500,lost
"""


@pytest.fixture
def file(tmp_path):
    def write(content, encoding="utf-8"):
        path = tmp_path / "boxes.txt"
        path.write_bytes(content.encode(encoding))
        return path

    return write


@seeded
@given(
    rows=st.lists(
        st.tuples(*[st.integers(-9999, 999999)] * 2, *[st.integers(100, 999999)] * 2), min_size=1, max_size=5
    ),
    style=st.sampled_from([(",", "."), (", ", "."), ("\t", "."), ("  ", "."), (";", ","), ("\t", ","), (" ", ",")]),
    brackets=st.sampled_from(["{}", "[{}]", "({})"]),
    heading=st.sampled_from([[], ["Fahrzeug Nr. 4"], ["x,y,w,h"], ["Take 2", "", "X Y Width Height"]]),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]),
)
def test_truth_reads_alike_in_every_form(tmp_path_factory, rows, style, brackets, heading, newline, encoding):
    separator, point = style
    expected = np.array(rows) / 100
    lines = [brackets.format(separator.join(f"{value:.2f}".replace(".", point) for value in row)) for row in expected]
    path = tmp_path_factory.getbasetemp() / "forms.txt"
    path.write_bytes(newline.join(heading + lines).encode(encoding))
    np.testing.assert_array_equal(read_truth(path), expected)


@seeded
@given(header=st.sampled_from(["", CSV, "x;y;w;h\n"]), rest=st.text('0123456789,;.-enNa \t\n"') | st.text())
def test_any_file_gives_usable_boxes_or_a_message(tmp_path_factory, header, rest):
    path = tmp_path_factory.getbasetemp() / "any.txt"
    path.write_text(header + rest, encoding="utf-8")
    with contextlib.suppress(InputError):
        for track in read_tracks(path).values():
            assert np.isfinite(track.boxes[~track.lost]).all()
            assert (track.boxes[~track.lost, 2:] > 0).all()


@pytest.mark.parametrize("mark", ["NaN,NaN,NaN,NaN", "nan nan nan nan", "0,0,0,0", "-1,-1,-1,-1", "0", "NaN"])
def test_an_absent_target_keeps_its_row(file, mark):
    np.testing.assert_array_equal(read_truth(file(f"{mark}\n1,2,3,4\n{mark}\n")), [ABSENT, [1, 2, 3, 4], ABSENT])


@pytest.mark.parametrize("header", ["", "x1,y1,x2,y2,x3,y3,x4,y4\n"])
def test_a_polygon_becomes_its_upright_box(file, header):
    assert read_truth(file(f"{header}10,0,20,5,15,15,5,10\n")).tolist() == [[5, 0, 15, 15]]


def test_a_title_in_a_legacy_code_page_is_passed_over(file):
    assert read_truth(file("Straße\n1,2,3,4\n", "cp1252")).tolist() == [[1, 2, 3, 4]]


@pytest.mark.parametrize(
    "saved",
    [
        CSV,
        "sep=;\r\n" + CSV.replace(",", ";").replace(".", ",").replace("\n", ";\r\n") + ";;;;;;;;\r\n",
        CSV.replace(",", "\t").upper(),
        "\n".join(",".join(f'"{cell.replace(".", ",")}"' for cell in line.split(",")) for line in CSV.split()),
        "Results,,,\n" + "\n".join(",".join(line.split(",")[::-1]) for line in CSV.split()),
        "\n".join([CSV.split()[0], *CSV.split()[:0:-1]]).replace("0.2500", "25%"),
    ],
    ids=["as written", "semicolons", "tabs", "quoted", "columns moved", "rows sorted"],
)
def test_our_csv_survives_a_spreadsheet(file, saved):
    tracks = read_tracks(file(saved, "utf-8-sig"))
    assert list(tracks) == [1, 2]
    assert tracks[1].frames.tolist() == [3, 4]
    assert tracks[1].boxes.tolist() == [[1.5, 2, 3, 4], [5, 6, 7, 8]]
    assert tracks[1].confidence.tolist() == [1, 0.25]
    assert tracks[1].lost.tolist() == [False, True]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "holds no boxes"),
        ("1,2,3,4\n1,2,3\n", "line 2.*4 numbers"),
        ("1,2,3,4x\n1,2,3,4\n", "line 1.*'4x'"),
        ("1,2,3,4\nthe end\n", "line 2"),
        ("0,1,2,3,4\n", "header"),
        ("1,1,10,10,20,20,1,-1,-1,-1\n", "header"),
        ("1,2,3,1e300\n", "too large"),
        ("m10,20,30,40,5,2,7\n", "VOT mask"),
        ("\x00\x00\x00\x18ftypmp42\x00\x00\x01", "not a text file"),
        ("x,y,w,h,x\n1,2,3,4,5\n", "two columns"),
        ("frame,x,y,w,h\n0,1,2,3,4\n2,1,2,3,4\n", "no row for frame 1"),
        ("frame,x,y,w,h\n0,1,5,2,3,4\n", "6 cells under 5 columns"),
        (CSV, "targets 1, 2"),
        (CSV + "4,0.16,1,5,6,7,8,1,lost\n", "second row for frame 4"),
        (CSV + "5,0.2,1,5,6,7,8,1,gone\n", "line 5.*'gone'"),
        (CSV + "5,0.2,1,5,6", "line 5.*missing"),
    ],
)
def test_a_bad_file_names_the_cause(file, content, cause):
    with pytest.raises(InputError, match=cause):
        read_truth(file(content))


def test_unreadable_and_oversized_files_are_refused(tmp_path, file):
    for path in (tmp_path, tmp_path / "missing.txt"):
        with pytest.raises(InputError, match="cannot read"):
            read_truth(path)
    with pytest.raises(InputError, match="limit of 9,999 bytes"):
        read_text(file("1" * 10_000), max_bytes=9_999)
