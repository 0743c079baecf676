"""Writing an ONNX graph as a series of calls."""

from collections.abc import Mapping, Sequence

import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.pretrained import onnx_format

FUSED = "com.microsoft"
"""The domain of ONNX Runtime's own operators."""

# Without VNNI, x86 adds two products of an unsigned and a signed byte in 16 bits, and saturates.
# 2 × 255 × 64 still fits.
_LARGEST_WEIGHT = 64


class Graph:
    """Values are known by name. An array given in a name's place becomes a constant."""

    def __init__(self, inputs: Mapping[str, Sequence[int | str]]) -> None:
        self._inputs = [onnx_format.float_value(name, shape) for name, shape in inputs.items()]
        self._nodes: list[bytes] = []
        self._constants: list[bytes] = []

    def apply(self, operator: str, *inputs: str | FloatArray, domain: str = "", **attributes: float) -> str:
        names = [value if isinstance(value, str) else self._constant(value) for value in inputs]
        output = f"{operator}{len(self._nodes)}"
        self._nodes.append(onnx_format.node(operator, domain, names, [output], attributes))
        return output

    def split(self, value: str, parts: int) -> list[str]:
        """Equal parts of the last axis."""
        outputs = [f"{value}.{index}" for index in range(parts)]
        self._nodes.append(onnx_format.node("Split", "", [value], outputs, {"axis": -1}))
        return outputs

    def linear(self, value: str, weight: FloatArray, bias: FloatArray) -> str:
        """`value @ weight.T + bias` in 8 bits: a scale for each output, and one for `value` found on each run."""
        scale = np.maximum(np.abs(weight).max(axis=1), 1e-20) / _LARGEST_WEIGHT
        levels = np.rint(weight / scale[:, None]).astype(np.int8)
        no_zero_point = ""
        return self.apply("DynamicQuantizeMatMul", value, levels.T, scale, no_zero_point, bias, domain=FUSED)

    def finish(self, output: str) -> bytes:
        graph = onnx_format.graph(self._nodes, self._constants, self._inputs, onnx_format.float_value(output))
        return onnx_format.model(graph, {"": 17, FUSED: 1})

    def _constant(self, array: FloatArray) -> str:
        name = f"constant{len(self._constants)}"
        self._constants.append(onnx_format.tensor(name, array))
        return name
