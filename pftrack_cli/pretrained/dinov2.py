"""DINOv2-small (Oquab et al., 2023), a vision transformer, run in 8 bits by ONNX Runtime."""

from collections.abc import Callable
from functools import lru_cache
from pathlib import Path

import cv2
import numpy as np
import onnxruntime
from safetensors import safe_open

from pftrack_cli.engine.arrays import FloatArray, Image
from pftrack_cli.engine.features.learned import Backbone
from pftrack_cli.errors import InputError
from pftrack_cli.pretrained.graph import FUSED, Graph

_WIDTH = 384
_HEADS = 6
_TRAINED_GRID = 37
_PATCH_VALUES = 3 * Backbone.PATCH**2
_BGR_MEAN = 255 * np.array([0.406, 0.456, 0.485], np.float32)
_BGR_DEVIATION = 255 * np.array([0.225, 0.224, 0.229], np.float32)

Weights = Callable[[str], FloatArray]
"""Reads a tensor by name. One at a time, so that the 32-bit model is never held whole."""


class Dinov2(Backbone):
    def __init__(self, path: Path, layers: int) -> None:
        with safe_open(path, framework="numpy") as file:
            model = _transformer(file.get_tensor, layers)
            grid = file.get_tensor("embeddings.position_embeddings")[0, 1:].reshape(_TRAINED_GRID, _TRAINED_GRID, -1)
        self._positions = lru_cache(maxsize=32)(lambda rows, columns: _resampled(grid, rows, columns))
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1
        # A memory plan would be kept for every size of image.
        options.enable_mem_pattern = False
        self._session = onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])

    def features(self, image: Image) -> FloatArray:
        side = self.PATCH
        whole_patches = image.shape[2:] == (3,) and image.size and not (image.shape[0] % side or image.shape[1] % side)
        if image.dtype != np.uint8 or not whole_patches:
            raise InputError(
                f"the model takes uint8 (H, W, 3), H and W multiples of {side}, not {image.dtype} {image.shape}."
            )
        rows, columns = image.shape[0] // side, image.shape[1] // side
        pixels = ((image - _BGR_MEAN) / _BGR_DEVIATION).reshape(rows, side, columns, side, 3)
        patches = pixels.swapaxes(1, 2).reshape(1, -1, _PATCH_VALUES)
        (tokens,) = self._session.run(None, {"patches": patches, "positions": self._positions(rows, columns)})
        return np.asarray(tokens[0, 1:].reshape(rows, columns, _WIDTH))


def _resampled(grid: FloatArray, rows: int, columns: int) -> FloatArray:
    """The position embeddings (rows × columns, D) for another grid than the one trained on."""
    # Bicubic resizing as two matrices, since OpenCV takes only so many channels.
    down, across = (
        cv2.resize(np.eye(_TRAINED_GRID, dtype=np.float32), (_TRAINED_GRID, count), interpolation=cv2.INTER_CUBIC)
        for count in (rows, columns)
    )
    return np.asarray(np.einsum("cx,rxd->rcd", across, np.einsum("ry,yxd->rxd", down, grid)).reshape(-1, _WIDTH))


def _transformer(weights: Weights, layers: int) -> bytes:
    """Patches in; unit-length tokens out, the class token first."""
    graph = Graph({"patches": (1, "count", _PATCH_VALUES), "positions": ("count", _WIDTH)})
    tokens = _embedding(graph, _within(weights, "embeddings"))
    for index in range(layers):
        layer = _within(weights, f"encoder.layer.{index}")
        tokens = graph.apply("Add", tokens, _attention(graph, layer, _norm(graph, layer, "norm1", tokens)))
        tokens = graph.apply("Add", tokens, _perceptron(graph, layer, _norm(graph, layer, "norm2", tokens)))
    return graph.finish(graph.apply("LpNormalization", _norm(graph, weights, "layernorm", tokens)))


def _embedding(graph: Graph, weights: Weights) -> str:
    # From (output, RGB, y, x) to the order of a patch's values: (y, x, BGR).
    projection = weights("patch_embeddings.projection.weight")[:, ::-1].transpose(2, 3, 1, 0).reshape(-1, _WIDTH)
    tokens = graph.apply(
        "Add", graph.apply("MatMul", "patches", projection), weights("patch_embeddings.projection.bias")
    )
    class_token = weights("cls_token") + weights("position_embeddings")[:, :1]
    return graph.apply("Concat", class_token, graph.apply("Add", tokens, "positions"), axis=1)


def _attention(graph: Graph, layer: Weights, tokens: str) -> str:
    weight, bias = (
        np.concatenate([layer(f"attention.attention.{role}.{part}") for role in ("query", "key", "value")])
        for part in ("weight", "bias")
    )
    query, key, value = graph.split(graph.linear(tokens, weight, bias), 3)
    mixed = graph.apply("MultiHeadAttention", query, key, value, num_heads=_HEADS, domain=FUSED)
    return _scaled_linear(graph, _within(layer, "attention.output.dense"), layer("layer_scale1.lambda1"), mixed)


def _perceptron(graph: Graph, layer: Weights, tokens: str) -> str:
    hidden = graph.apply("Gelu", graph.linear(tokens, layer("mlp.fc1.weight"), layer("mlp.fc1.bias")), domain=FUSED)
    return _scaled_linear(graph, _within(layer, "mlp.fc2"), layer("layer_scale2.lambda1"), hidden)


def _scaled_linear(graph: Graph, weights: Weights, layer_scale: FloatArray, tokens: str) -> str:
    return graph.linear(tokens, layer_scale[:, None] * weights("weight"), layer_scale * weights("bias"))


def _norm(graph: Graph, weights: Weights, name: str, tokens: str) -> str:
    return graph.apply("LayerNormalization", tokens, weights(f"{name}.weight"), weights(f"{name}.bias"), epsilon=1e-6)


def _within(weights: Weights, module: str) -> Weights:
    return lambda name: weights(f"{module}.{name}")
