import pytest
from hypothesis import given
from hypothesis import strategies as st

from pftrack_cli.engine.geometry import Box
from pftrack_cli.errors import InputError
from pftrack_cli.plates.install import model_path
from pftrack_cli.plates.onnx_metadata import read_metadata
from pftrack_cli.plates.reader import load_reader
from tests.plates.pictures import car_photo, recogniser


@pytest.fixture
def model(tmp_path):
    path = tmp_path / "модель.onnx"
    path.write_bytes(recogniser("_AA_b-1 2_2"))
    return path


def test_reads_by_the_alphabet_in_the_file_in_capitals_without_punctuation(model):
    assert load_reader(str(model)).read(*car_photo()) == ("AB122", 1)


def test_a_box_off_the_image_is_not_read(model):
    assert load_reader(str(model)).read(car_photo()[0], Box(-500, 0, 80, 20)) is None


def test_auto_uses_the_installed_model_and_off_never_does(model, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    assert load_reader("auto") is None
    model_path().parent.mkdir()
    model.rename(model_path())
    assert load_reader("auto").path == model_path()
    assert load_reader("auto") is load_reader(str(model_path()))
    assert load_reader("off") is None


@pytest.mark.parametrize(
    ("contents", "complaint"),
    [
        (b"", "no alphabet"),
        (b"<html>Not found</html>", "not a whole ONNX file"),
        (recogniser("A")[:90], "not a whole ONNX file"),
        (recogniser("A", metadata=False), "no alphabet"),
        (recogniser("A").replace(b"A\nB\nC\n1", b"A+B+C+1"), "does not fit"),
        (recogniser("A").replace(b"Flatten", b"Unheard"), "cannot run"),
    ],
    ids=["empty", "page", "cut short", "no metadata", "other alphabet", "unknown layer"],
)
def test_an_unusable_model_is_named(model, contents, complaint):
    model.write_bytes(contents)
    with pytest.raises(InputError, match=complaint) as raised:
        load_reader(str(model))
    assert str(model) in str(raised.value)


@pytest.mark.parametrize("choice", ["missing.onnx", ".", "", "~nobody-here/model.onnx"])
def test_a_path_must_be_a_file(choice):
    with pytest.raises(InputError, match="is not a file"):
        load_reader(choice)


@given(st.binary(max_size=40))
def test_any_bytes_give_metadata_or_a_value_error(contents):
    try:
        metadata = read_metadata(contents)
    except ValueError:
        return
    assert all(text.encode() in contents for pair in metadata.items() for text in pair)


@pytest.mark.skipif(not model_path().is_file(), reason="the plate reader is not installed")
def test_the_real_model_reads_a_drawn_plate():
    assert load_reader("auto").read(*car_photo()).text == "PF42TRK"
