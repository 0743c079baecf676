"""Reads a plate's number with a PP-OCR text recogniser, which is an optional install."""

import threading
from functools import lru_cache
from pathlib import Path

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray, Image
from pftrack_cli.engine.geometry import Box
from pftrack_cli.errors import InputError
from pftrack_cli.plates.install import expanded, model_path
from pftrack_cli.plates.lettering import Line, fit_line
from pftrack_cli.plates.onnx_metadata import read_metadata
from pftrack_cli.plates.picture import is_usable, surroundings
from pftrack_cli.plates.proposals import TextRow
from pftrack_cli.plates.spelling import SYMBOLS, Reading, decode

INPUT_SIZE = (224, 48)
TEXT_SHARE = 0.75
"""How much of the input's height the characters fill."""
MAX_MODEL_BYTES = 500_000_000
_INDEX = {symbol: index for index, symbol in enumerate(SYMBOLS)}
_ADVICE = "Give a PP-OCR recogniser in ONNX, or run `pftrack plate --install-reader`."


class PlateReader:
    def __init__(self, path: Path) -> None:
        self.path = path
        model = _read_model(path)
        try:
            alphabet = read_metadata(model).get("character")
        except ValueError:
            raise InputError(f"the plate reader {path} is not a whole ONNX file. {_ADVICE}") from None
        if not alphabet:
            raise InputError(f"the plate reader {path} has no alphabet in its metadata. {_ADVICE}")
        self._lock = threading.Lock()
        try:
            self._network = cv2.dnn.readNetFromONNX(np.frombuffer(model, np.uint8))
            classes = self._recognise(np.zeros((*INPUT_SIZE[::-1], 3), np.uint8)).shape[-1]
        except cv2.error:
            advice = "PP-OCRv6 needs OpenCV 5: upgrade it." if cv2.__version__.startswith("4.") else _ADVICE
            raise InputError(f"OpenCV {cv2.__version__} cannot run the plate reader {path}. {advice}") from None
        # The classes are the blank, the alphabet, and in most models a space.
        labels = ["", *alphabet.removesuffix("\n").split("\n"), " "]
        if classes not in (len(labels) - 1, len(labels)):
            raise InputError(f"the alphabet of the plate reader {path} does not fit its output. {_ADVICE}")
        spelling = {index: label.upper() for index, label in enumerate(labels[:classes]) if label.upper() in _INDEX}
        self._classes = list(spelling)
        self._to_symbols = np.eye(len(SYMBOLS), dtype=np.float32)[[_INDEX[symbol] for symbol in spelling.values()]]

    def read(self, image: Image, box: Box) -> Reading | None:
        """The number on the plate at `box`, or None if there is nothing to read."""
        picture = _levelled(image, box)
        if picture is None:
            return None
        return decode(self._recognise(picture)[:, self._classes] @ self._to_symbols)

    def _recognise(self, picture: Image) -> FloatArray:
        """Each class's probability (steps, classes) at each step along `picture`."""
        blob = cv2.dnn.blobFromImage(picture, 1 / 127.5, mean=(127.5, 127.5, 127.5))
        with self._lock:
            self._network.setInput(blob)
            return np.array(self._network.forward()[0])


def _levelled(image: Image, box: Box) -> Image | None:
    """The row of characters in `box`, at the recogniser's size and full contrast."""
    if not is_usable(image, box):
        return None
    grey, box = surroundings(image, box, width=min(box.w, INPUT_SIZE[0]))
    guess = TextRow(*box.centre, min(0.65 * box.h, 0.26 * box.w))
    fitted = fit_line([grey], guess)
    line = fitted._replace(height=fitted.height / TEXT_SHARE) if fitted else Line(*box.centre, box.h)
    size = (round(1.03 * box.w), max(round(line.height), 1))
    row = cv2.resize(line.strip([grey], size, line.height), INPUT_SIZE, interpolation=cv2.INTER_CUBIC)
    return cv2.cvtColor(cv2.normalize(row, row, 0, 255, cv2.NORM_MINMAX), cv2.COLOR_GRAY2BGR)


def load_reader(choice: str) -> PlateReader | None:
    """`choice` is "auto" (the installed model, if there is one), "off", or the path of an ONNX file."""
    if choice == "off" or (choice == "auto" and not model_path().is_file()):
        return None
    return _cached_reader(model_path() if choice == "auto" else expanded(choice).absolute())


@lru_cache(maxsize=4)
def _cached_reader(path: Path) -> PlateReader:
    return PlateReader(path)


def _read_model(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise InputError(f'the plate reader {path} is not a file. Give "auto", "off" or the path of an ONNX file.')
        if path.stat().st_size > MAX_MODEL_BYTES:
            raise InputError(f"the plate reader {path} is too large to be a recogniser. {_ADVICE}")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read the plate reader {path}: {error.strerror}.") from None
