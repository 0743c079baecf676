import json
from pathlib import Path

import cv2
import pytest

from pftrack_cli.engine.geometry import iou
from tests.plates.pictures import car_photo, recogniser


@pytest.fixture
def box(pftrack, tmp_path, monkeypatch):
    """Writes car.png and bare.png, with no reader installed, and gives the first one's plate."""
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    cv2.imwrite("bare.png", car_photo(None)[0])
    photo, box = car_photo()
    cv2.imwrite("car.png", photo)
    return box


def test_json_has_a_line_per_image(pftrack, box):
    result = pftrack("plate", "car.png", "bare.png", "--json")
    car, bare = map(json.loads, result.stdout.splitlines())
    [plate] = car["plates"]
    assert (car["file"], plate["text"]) == ("car.png", None)
    assert iou(plate["box"], box) > 0.7
    assert bare == {"file": "bare.png", "plates": []}
    assert "--install-reader" in result.stderr


def test_a_reader_adds_the_number(pftrack, box):
    Path("reader.onnx").write_bytes(recogniser("AB_12"))
    result = pftrack("plate", "car.png", "bare.png", "--reader", "reader.onnx")
    car, bare = result.stdout.splitlines()
    assert car.startswith("car.png: box ")
    assert car.endswith("  AB12")
    assert (bare, result.stderr) == ("bare.png: no plate", "")


def test_a_bad_image_is_reported_and_the_rest_are_done(pftrack, box):
    Path("text.jpg").write_text("no picture")
    result = pftrack("plate", "missing.jpg", "text.jpg", "car.png", "--json", "--reader", "off", status=2)
    assert json.loads(result.stdout)["file"] == "car.png"
    missing, text = result.stderr.splitlines()
    assert "missing.jpg" in missing
    assert "text.jpg" in text


def test_a_name_cannot_steer_the_terminal(pftrack, box):
    name = "[red]\x1b[2J车.png"
    Path("car.png").rename(name)
    assert pftrack("plate", name).stdout.startswith("[red]\\x1b[2J车.png: ")
    assert json.loads(pftrack("plate", name, "--json").stdout)["file"] == name


@pytest.mark.parametrize(
    ("arguments", "complaint"), [([], "at least one image"), (["car.png", "--reader", "gone.onnx"], "gone.onnx")]
)
def test_bad_usage_is_a_short_error(pftrack, box, arguments, complaint):
    result = pftrack("plate", *arguments, status=2)
    assert complaint in result.stderr
    assert result.stdout == ""
