"""Writing an ONNX graph as a series of calls."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from onnx import TensorProto, helper, numpy_helper

from pftrack_cli.engine.arrays import FloatArray

FUSED = "com.microsoft"
"""The domain of ONNX Runtime's own operators."""

# Without VNNI, x86 adds two products of an unsigned and a signed byte in 16 bits, and saturates.
# 2 × 255 × 64 still fits.
_LARGEST_WEIGHT = 64


class Graph:
    """Values are known by name. An array given in a name's place becomes a constant."""

    def __init__(self, inputs: Mapping[str, Sequence[int | str]]) -> None:
        self._model = helper.make_model(
            helper.make_graph([], "model", [_float_value(name, shape) for name, shape in inputs.items()], []),
            opset_imports=[helper.make_opsetid("", 17), helper.make_opsetid(FUSED, 1)],
            ir_version=8,
        )
        self._graph = self._model.graph

    def apply(self, operator: str, *inputs: str | FloatArray, **attributes: Any) -> str:
        return self._node(operator, inputs, 1, attributes)[0]

    def split(self, value: str, parts: int) -> list[str]:
        """Equal parts of the last axis."""
        return self._node("Split", [value], parts, {"axis": -1})

    def linear(self, value: str, weight: FloatArray, bias: FloatArray) -> str:
        """`value @ weight.T + bias` in 8 bits: a scale for each output, and one for `value` found on each run."""
        scale = np.maximum(np.abs(weight).max(axis=1), 1e-20) / _LARGEST_WEIGHT
        levels = np.rint(weight / scale[:, None]).astype(np.int8)
        no_zero_point = ""
        return self.apply("DynamicQuantizeMatMul", value, levels.T, scale, no_zero_point, bias, domain=FUSED)

    def finish(self, output: str) -> bytes:
        self._graph.output.append(_float_value(output, None))
        return bytes(self._model.SerializeToString())

    def _node(
        self, operator: str, inputs: Sequence[str | FloatArray], count: int, attributes: Mapping[str, Any]
    ) -> list[str]:
        names = [value if isinstance(value, str) else self._constant(value) for value in inputs]
        outputs = [f"{operator}{len(self._graph.node)}.{index}" for index in range(count)]
        self._graph.node.append(helper.make_node(operator, names, outputs, **attributes))
        return outputs

    def _constant(self, array: FloatArray) -> str:
        name = f"constant{len(self._graph.initializer)}"
        self._graph.initializer.append(numpy_helper.from_array(array, name))
        return name


def _float_value(name: str, shape: Sequence[int | str] | None) -> Any:
    return helper.make_tensor_value_info(name, TensorProto.FLOAT, shape)
