"""Drawn plates and a stand-in recogniser for the tests of this package."""

import cv2
import numpy as np

from pftrack_cli.engine.geometry import Box
from sample_videos.painting import Sensor
from sample_videos.vehicles import SILVER, car, plate_in, plate_picture
from tests.scenes import PLATE


def car_photo(text=PLATE, width=240, seed=0, **colours):
    """A car `width` pixels wide, and its plate's box. `colours` are the plate's `ground` and `ink`."""
    photo = np.full((width, width * 5 // 4, 3), 110, np.uint8)
    outline = Box(width / 10, width / 12, width, width * 0.8)
    car(None, SILVER).draw(photo, outline)
    x, y, w, h = map(round, plate_in(outline))
    if text:
        photo[y : y + h, x : x + w] = cv2.resize(plate_picture(text, **colours), (w, h), interpolation=cv2.INTER_AREA)
    return Sensor(photo.shape[1::-1], 2, seed).expose(photo, 0), Box(x, y, w, h)


def recogniser(steps, alphabet="ABC123-b", metadata=True):
    """An ONNX model that spells `steps` whatever it is shown. An underscore is the blank."""
    labels = f"_{alphabet} "
    table = np.eye(len(labels), dtype="<f4")[[labels.index(step) for step in steps]]
    nodes = [("GlobalAveragePool", "x", "a"), ("Flatten", "a", "b"), ("Gemm", "bwt", "c"), ("Reshape", "cs", "y")]
    constants = {"w": np.zeros((3, table.size), "<f4"), "t": table.ravel(), "s": np.array([1, *table.shape], "<i8")}
    graph = b"".join(
        _field(1, b"".join(_field(1, name) for name in inputs) + _field(2, output) + _field(4, operation))
        for operation, inputs, output in nodes
    )
    for name, values in constants.items():
        sizes = b"".join(_field(1, size) for size in values.shape)
        kind = 1 if values.dtype.kind == "f" else 7
        graph += _field(5, sizes + _field(2, kind) + _field(8, name) + _field(9, values.tobytes()))
    for number, name, shape in ((11, "x", (1, 3, 48, 224)), (12, "y", (1, *table.shape))):
        sizes = b"".join(_field(1, _field(1, size)) for size in shape)
        graph += _field(number, _field(1, name) + _field(2, _field(1, _field(1, 1) + _field(2, sizes))))
    model = _field(1, 7) + _field(7, graph) + _field(8, _field(2, 11))
    return model + (_field(14, _field(1, "character") + _field(2, "\n".join(alphabet))) if metadata else b"")


def _field(number, value):
    if isinstance(value, int):
        return _varint(8 * number) + _varint(value)
    contents = value.encode() if isinstance(value, str) else value
    return _varint(8 * number + 2) + _varint(len(contents)) + contents


def _varint(value):
    return bytes([value]) if value < 128 else bytes([value % 128 + 128]) + _varint(value // 128)
