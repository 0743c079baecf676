"""The few messages of onnx.proto that a graph needs, as protocol buffers.

The `onnx` package writes them too, but importing it takes longer than all the rest of loading the model.
"""

import struct
from collections.abc import Iterable, Mapping, Sequence

from pftrack_cli.engine.arrays import FloatArray

_IR_VERSION = 8
_ELEMENT_TYPES = {"float32": 1, "int8": 3}
_FLOAT_ATTRIBUTE, _INT_ATTRIBUTE = 1, 2
_VARINT, _LENGTH_PREFIXED, _FIXED32 = 0, 2, 5


def model(graph: bytes, operator_sets: Mapping[str, int]) -> bytes:
    versions = (_field(1, domain) + _field(2, version) for domain, version in operator_sets.items())
    return _field(1, _IR_VERSION) + _repeated(8, versions) + _field(7, graph)


def graph(nodes: Iterable[bytes], constants: Iterable[bytes], inputs: Iterable[bytes], output: bytes) -> bytes:
    ends = _repeated(11, inputs) + _field(12, output)
    return _repeated(1, nodes) + _field(2, "graph") + ends + _repeated(5, constants)


def node(
    operator: str, domain: str, inputs: Iterable[str], outputs: Iterable[str], attributes: Mapping[str, float]
) -> bytes:
    settings = _repeated(5, (_attribute(name, value) for name, value in attributes.items()))
    return _repeated(1, inputs) + _repeated(2, outputs) + _field(4, operator) + settings + _field(7, domain)


def tensor(name: str, array: FloatArray) -> bytes:
    data = array.astype(array.dtype.newbyteorder("<"), copy=False).tobytes()
    return _repeated(1, array.shape) + _field(2, _ELEMENT_TYPES[array.dtype.name]) + _field(8, name) + _field(9, data)


def float_value(name: str, shape: Sequence[int | str] = ()) -> bytes:
    """An input or output. A size may be a name, and without a shape any will do."""
    sizes = _repeated(1, (_field(2 if isinstance(size, str) else 1, size) for size in shape))
    tensor_type = _field(1, _ELEMENT_TYPES["float32"]) + (_field(2, sizes) if shape else b"")
    return _field(1, name) + _field(2, _field(1, tensor_type))


def _attribute(name: str, value: float) -> bytes:
    number, kind = (3, _INT_ATTRIBUTE) if isinstance(value, int) else (2, _FLOAT_ATTRIBUTE)
    return _field(1, name) + _field(number, value) + _field(20, kind)


def _repeated(number: int, values: Iterable[float | str | bytes]) -> bytes:
    return b"".join(_field(number, value) for value in values)


def _field(number: int, value: float | str | bytes) -> bytes:
    if isinstance(value, int):
        return _varint(number << 3 | _VARINT) + _varint(value % 2**64)
    if isinstance(value, float):
        return _varint(number << 3 | _FIXED32) + struct.pack("<f", value)
    data = value.encode() if isinstance(value, str) else value
    return _varint(number << 3 | _LENGTH_PREFIXED) + _varint(len(data)) + data


def _varint(value: int) -> bytes:
    rest, low = divmod(value, 0x80)
    return bytes([low | 0x80]) + _varint(rest) if rest else bytes([low])
