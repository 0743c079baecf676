"""The metadata of an ONNX file. OpenCV does not give it, and the onnx package is too large to need for one string."""

from collections.abc import Iterator

_METADATA_FIELD, _KEY_FIELD, _VALUE_FIELD = 14, 1, 2
_VARINT, _SIZED = 0, 2


def read_metadata(model: bytes) -> dict[str, str]:
    """Raises ValueError if `model` is not an ONNX model."""
    try:
        entries = [dict(_fields(entry)) for number, entry in _fields(memoryview(model)) if number == _METADATA_FIELD]
    except IndexError:
        raise ValueError("the message is cut short") from None
    return {str(entry.get(_KEY_FIELD, b""), "utf-8"): str(entry.get(_VALUE_FIELD, b""), "utf-8") for entry in entries}


def _fields(message: memoryview) -> Iterator[tuple[int, memoryview]]:
    """The number and contents of each string or nested message in a protocol buffer."""
    position = 0
    while position < len(message):
        tag, position = _varint(message, position)
        value, position = _varint(message, position)
        number, kind = divmod(tag, 8)
        if number == 0 or kind not in (_VARINT, _SIZED):
            raise ValueError("unknown kind of field")
        if kind == _SIZED:
            if position + value > len(message):
                raise IndexError
            yield number, message[position : position + value]
            position += value


def _varint(message: memoryview, start: int) -> tuple[int, int]:
    value = 0
    for index in range(10):
        byte = message[start + index]
        value |= (byte & 0x7F) << 7 * index
        if byte < 0x80:
            return value, start + index + 1
    raise ValueError("a number is too long")
