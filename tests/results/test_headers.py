import numpy as np
import pytest

from pftrack_cli.errors import InputError
from pftrack_cli.results.boxes import read_box_file
from pftrack_cli.results.tracks import read_track, read_truth

FIRST, SECOND, ABSENT = [10, 40, 24, 30], [13, 40, 24, 30], [np.nan] * 4
PLAIN = "10,40,24,30\n"


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "boxes.txt").write_text(text, encoding="utf-8")
        return tmp_path / "boxes.txt"

    return write


@pytest.mark.parametrize(
    "text",
    [
        "cx,cy,w,h\n22,55,24,30",
        "x_center;y_center;Width;Height\n22;55;24;30",
        "Centre X (px),Centre Y (px),Width [px],Height [px]\n22,55,24,30",
        "xc yc w h\n22,55,24,30",
        "# cx,cy,w,h\n22,55,24,30",
        "# Made by a script\n# format: cx, cy, w, h\n22 55 24 30",
        "% x0 y0 x1 y1\n10 40 34 70",
        "x0,y0,x1,y1\n10,40,34,70",
        "x0,y0,w,h\n10,40,24,30",
        "ymin,xmin,ymax,xmax\n40,10,70,34",
        "minX,maxX,minY,maxY\n10,34,40,70",
        "bb_left,bb_top,bb_width,bb_height\n10,40,24,30",
        "bbox_x,bbox_y,bbox_w,bbox_h\n10,40,24,30",
        ",x,y,w,h\n0,10,40,24,30",
        "x,y,w,h,cx,cy\n10,40,24,30,22,55",
        "x,y,w,h\n-,-,-,-\n10,40,24,30",
        "x,y,w,h\npx,px,px,px\n10,40,24,30",
        "x0,x1,x2,x3,y0,y1,y2,y3\n10,34,34,10,40,40,70,70",
        " ,Area,Mean,X,Y,BX,BY,Width,Height\n1,720,99.5,22,55,10,40,24,30",
        "The red sports car\n10 40 24 30",
        "Results,,,\n,,,\n10,40,24,30\n,,,\n",
        "# x and y are in pixels\n10,40,24,30",
    ],
)
def test_the_header_says_what_the_columns_are(file, text):
    assert read_truth(file(text)).tolist() == [FIRST]
    assert [list(given.box) for given in read_box_file(file(text))] == [FIRST]


@pytest.mark.parametrize("reader", [read_truth, read_box_file])
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("frame,x,y,likelihood\n0,22,52,0.99", "line 1: the header 'frame,x,y,likelihood' names no box"),
        ("# frame x y likelihood\n0 22 52 0.99", "names no box"),
        ("Take 2\nlinks;oben;Breite;Höhe\n10;40;24;30", "line 2: the header"),
        ("a b c d\n10 40 24 30", "names no box"),
        ("x_mm,y_mm,w_mm,h_mm\n10,40,24,30", "names no box"),
        ("x,y,radius\n10,40,24,30", "names no box"),
        (" ,Area,X,Y,Width,Height\n1,720,22,55,24,30", "ImageJ"),
    ],
)
def test_a_header_that_is_not_understood_is_refused(file, reader, text, cause):
    with pytest.raises(InputError, match=cause):
        reader(file(text))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,1,10,40,24,24,1,1\n2,1,13,40,24,24,1,1", "not polygons.*MOT"),
        ("1,1,24,24,24,24,0.9,1\n2,1,40,24,24,24,0.8,1", "not polygons.*MOT"),
        ("0,1,300,200,24,24,87,3\n1,1,303,200,24,24,91,3", "not polygons"),
        ("0.0625 0.3333 0.15 0.2\n0.9 0.3 0.15 0.2", "fractions"),
        ("cx,cy,w,h\n0.5,0.5,0.1,0.2", "fractions"),
        ("0,22,52,0.99\n1,25,52,1", "no box is more than a pixel high"),
        (f"0,1,2,3\n{PLAIN}", "line 1: 0,1,2,3 looks like a header"),
        (f",,,\n{PLAIN}", "line 1: an empty row"),
        (f"{PLAIN}###,40,24,30\n{PLAIN}", "line 2: '###' is not a number"),
    ],
)
def test_numbers_that_cannot_be_boxes_in_pixels_are_refused(file, text, cause):
    with pytest.raises(InputError, match=cause):
        read_truth(file(text))


def test_a_polygon_at_the_left_edge_is_no_mot_row(file):
    assert read_truth(file("0,10,20,10,20,30,0,30\n1,10,21,10,21,30,1,30")).tolist()[1] == [1, 10, 20, 20]


@pytest.mark.parametrize("header", ["", "x,y,w,h\n"])
@pytest.mark.parametrize(
    "row",
    [
        ",,,",
        ";;;",
        "\t\t\t",
        '"","","",""',
        "#N/A",
        "#N/A,#N/A,#N/A,#N/A",
        "#DIV/0!,40,24,30",
        "#WERT!;#NV;1;2",
        "NA,NA,NA,NA",
    ],
)
def test_a_row_without_a_box_keeps_the_later_rows_in_place(file, header, row):
    truth = read_truth(file(f"{header}{PLAIN}{row}\n# a remark\n13,40,24,30\n"))
    np.testing.assert_array_equal(truth, [FIRST, ABSENT, SECOND])


def test_an_error_value_in_the_first_row_is_no_title(file):
    np.testing.assert_array_equal(read_truth(file(f"#N/A,#N/A,#N/A,#N/A\n{PLAIN}")), [ABSENT, FIRST])


@pytest.mark.parametrize(
    ("text", "frames"),
    [
        ("frame_id,x,y,w,h\n1,1,2,3,4\n2,1,2,3,4\n5,1,2,3,4", [0, 1, 4]),
        ("Frame No.,x,y,w,h\n0,1,2,3,4\n,,,,\n2,1,2,3,4", [0, 2]),
        (" ,BX,BY,Width,Height,Slice\n1,1,2,3,4,3\n2,1,2,3,4,4", [2, 3]),
    ],
)
def test_other_programs_frame_numbers_are_followed(file, text, frames):
    assert read_track(file(text)).frames.tolist() == frames


def test_a_column_may_mark_the_target_absent(file):
    truth = read_truth(file("x,y,w,h,visible\n10,40,24,30,TRUE\n10,40,24,30,0\n"))
    np.testing.assert_array_equal(truth, [FIRST, ABSENT])
