"""Building an ONNX graph layer by layer, from weights that are read by name."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import onnx
from onnx import helper, numpy_helper

from pftrack_cli.engine.arrays import FloatArray

Weights = Callable[[str], FloatArray]
"""Reads one tensor, so that the 32-bit model is never held whole."""
_FUSED = "com.microsoft"
# Processors without VNNI add two products in 16 bits, which overflows with weights that use all eight.
_LARGEST_WEIGHT = 64


class Graph:
    """Each method adds nodes and returns the name of their result. An array given as an input becomes a constant."""

    def __init__(self, weights: Weights, quantised: bool) -> None:
        self.weights, self._quantised = weights, quantised
        self._inputs: list[onnx.ValueInfoProto] = []
        self._nodes: list[onnx.NodeProto] = []
        self._constants: list[onnx.TensorProto] = []

    def input(self, name: str, shape: Sequence[int | str], dtype: type = np.float32) -> str:
        self._inputs.append(
            helper.make_tensor_value_info(name, helper.np_dtype_to_tensor_dtype(np.dtype(dtype)), shape)
        )
        return name

    def apply(self, operator: str, *inputs: str | FloatArray, **attributes: Any) -> str:
        names = [value if isinstance(value, str) else self._constant(value) for value in inputs]
        output = f"{operator}{len(self._nodes)}"
        self._nodes.append(helper.make_node(operator, names, [output], output, **attributes))
        return output

    def add(self, first: str, second: str | FloatArray) -> str:
        return self.apply("Add", first, second)

    def reshape(self, value: str, *shape: int) -> str:
        return self.apply("Reshape", value, np.array(shape))

    def transpose(self, value: str, *order: int) -> str:
        return self.apply("Transpose", value, perm=order)

    def gelu(self, value: str) -> str:
        return self.apply("Gelu", value, domain=_FUSED)

    def layer(self, name: str) -> tuple[FloatArray, FloatArray]:
        """The weight (outputs, inputs) and bias of a linear layer or a 1 x 1 convolution."""
        weight = self.weights(f"{name}.weight")
        return weight.reshape(len(weight), -1), self.weights(f"{name}.bias")

    def linear(self, value: str, layer: str | tuple[FloatArray, FloatArray], exact: bool = False) -> str:
        """In 8 bits unless it must be `exact`: a scale for each output, and one for `value` found on each run."""
        weight, bias = self.layer(layer) if isinstance(layer, str) else layer
        if exact or not self._quantised:
            return self.add(self.apply("MatMul", value, weight.T), bias)
        scale = np.maximum(np.abs(weight).max(axis=1), 1e-20) / _LARGEST_WEIGHT
        levels, no_zero_point = np.rint(weight / scale[:, None]).astype(np.int8), ""
        return self.apply("DynamicQuantizeMatMul", value, levels.T, scale, no_zero_point, bias, domain=_FUSED)

    def perceptron(self, value: str, name: str) -> str:
        """Three layers with ReLU between them."""
        for part in ("proj_in", "layers.0"):
            value = self.apply("Relu", self.linear(value, f"{name}.{part}", exact=True))
        return self.linear(value, f"{name}.proj_out", exact=True)

    def norm(self, value: str, name: str, epsilon: float = 1e-5) -> str:
        gain, bias = self.weights(f"{name}.weight"), self.weights(f"{name}.bias")
        return self.apply("LayerNormalization", value, gain, bias, epsilon=epsilon)

    def attention(self, *inputs: str, heads: int) -> str:
        """From the queries, keys and values, which are (batch, tokens, channels) each."""
        return self.apply("MultiHeadAttention", *inputs, num_heads=heads, domain=_FUSED)

    def finish(self, **outputs: str) -> bytes:
        self._nodes += [helper.make_node("Identity", [value], [name]) for name, value in outputs.items()]
        results = [helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, None) for name in outputs]
        graph = helper.make_graph(self._nodes, "sam2", self._inputs, results, self._constants)
        operators = [helper.make_opsetid("", 17), helper.make_opsetid(_FUSED, 1)]
        return bytes(helper.make_model(graph, opset_imports=operators, ir_version=8).SerializeToString())

    def _constant(self, array: FloatArray) -> str:
        name = f"constant{len(self._constants)}"
        array = np.asarray(array)
        self._constants.append(
            numpy_helper.from_array(array.astype(np.float32) if array.dtype == float else array, name)
        )
        return name


def chained(
    first: tuple[FloatArray, FloatArray], second: tuple[FloatArray, FloatArray]
) -> tuple[FloatArray, FloatArray]:
    """Two linear layers with nothing between them, as one."""
    return second[0] @ first[0], second[0] @ first[1] + second[1]
