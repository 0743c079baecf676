"""The model's memory: encoding a frame with its mask, and attending to such frames from a new one."""

import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.pretrained.sam2.graph import Graph, chained

_LAYERS, _CHANNELS, _MEMORY_CHANNELS = 4, 256, 64
# An object pointer's age is given to the model as a share of this many steps.
_POINTER_SPAN = 15
_WAVELENGTH_BASE = 10_000.0


def memory_encoder(graph: Graph, side: int) -> bytes:
    """From a window's `features` and its `mask` (side, side), from 0 to 1, to a `memory` (G², 64)."""
    name, grid = "memory_encoder", side // 16
    mask = graph.reshape(graph.input("mask", (side, side)), 1, 1, side, side)
    planes = graph.add(graph.apply("Mul", mask, np.array(20.0)), np.array(-10.0))
    for index in range(4):
        layer = f"{name}.mask_downsampler.layers.{index}"
        kernel, bias = graph.weights(f"{layer}.conv.weight"), graph.weights(f"{layer}.conv.bias")
        # With the mean over channels taken out of the kernel, the layer norm only has to scale.
        planes = graph.apply(
            "Conv", planes, kernel - kernel.mean(axis=0), bias - bias.mean(), strides=(2, 2), pads=(1, 1, 1, 1)
        )
        variance = graph.apply("ReduceMean", graph.apply("Mul", planes, planes), axes=[1])
        planes = graph.apply("Div", planes, graph.apply("Sqrt", graph.add(variance, np.array(1e-6))))
        gain, shift = (graph.weights(f"{layer}.layer_norm.{part}")[:, None, None] for part in ("weight", "bias"))
        planes = graph.gelu(graph.add(graph.apply("Mul", planes, gain), shift))
    tokens = graph.add(
        graph.linear(
            graph.transpose(graph.reshape(planes, _CHANNELS, -1), 1, 0), f"{name}.mask_downsampler.final_conv"
        ),
        graph.linear(graph.input("features", (grid**2, _CHANNELS)), f"{name}.feature_projection"),
    )
    for index in range(2):
        layer = f"{name}.memory_fuser.layers.{index}"
        kernel, bias = graph.weights(f"{layer}.depthwise_conv.weight"), graph.weights(f"{layer}.depthwise_conv.bias")
        planes = graph.transpose(graph.reshape(tokens, 1, grid, grid, _CHANNELS), 0, 3, 1, 2)
        planes = graph.apply("Conv", planes, kernel, bias, group=_CHANNELS, pads=(3, 3, 3, 3))
        mixed = graph.norm(
            graph.reshape(graph.transpose(planes, 0, 2, 3, 1), -1, _CHANNELS), f"{layer}.layer_norm", 1e-6
        )
        (weight, bias), gain = graph.layer(f"{layer}.pointwise_conv2"), graph.weights(f"{layer}.scale")
        hidden = graph.gelu(graph.linear(mixed, f"{layer}.pointwise_conv1"))
        tokens = graph.add(tokens, graph.linear(hidden, (gain[:, None] * weight, gain * bias)))
    return graph.finish(memory=graph.linear(tokens, f"{name}.projection", exact=True))


def memory_attention(graph: Graph, side: int) -> bytes:
    """From a window's `features` to `recalled` ones, which carry what the memory says of the object.

    `memories` (F, G², 64) come with their `memory_ages`, and `pointers` (P, 256) with their `pointer_ages`. An age
    counts the looks since; a memory of age 0 is the frame that the user prompted.
    """
    grid = side // 16
    features = graph.input("features", (grid**2, _CHANNELS))
    memories = graph.input("memories", ("frames", grid**2, _MEMORY_CHANNELS))
    by_age = np.roll(graph.weights("memory_temporal_positional_encoding")[:, 0], 1, axis=0)
    times = graph.apply("Gather", by_age, graph.input("memory_ages", ("frames",), np.int64))
    placed = graph.add(graph.add(memories, _sine_positions(grid, _MEMORY_CHANNELS)), times)
    pointers = graph.reshape(graph.input("pointers", ("count", _CHANNELS)), -1, 4, _MEMORY_CHANNELS)
    times = graph.apply("Gather", _pointer_times(graph), graph.input("pointer_ages", ("count",), np.int64))
    timed = graph.reshape(graph.add(pointers, times), 1, -1, _MEMORY_CHANNELS)
    values = graph.apply(
        "Concat", *(graph.reshape(part, 1, -1, _MEMORY_CHANNELS) for part in (memories, pointers)), axis=1
    )

    tokens = graph.add(graph.reshape(features, 1, -1, _CHANNELS), 0.1 * _sine_positions(grid, _CHANNELS))
    for index in range(_LAYERS):
        name = f"memory_attention.layers.{index}"
        own, cross = f"{name}.self_attn", f"{name}.cross_attn_image"
        normed = graph.norm(tokens, f"{name}.layer_norm1")
        queries, keys = (_rotated(graph, normed, f"{own}.{part}_proj", grid) for part in "qk")
        projected = graph.linear(normed, chained(graph.layer(f"{own}.v_proj"), graph.layer(f"{own}.o_proj")))
        tokens = graph.add(tokens, graph.attention(queries, keys, projected, heads=1))

        queries = _rotated(graph, graph.norm(tokens, f"{name}.layer_norm2"), f"{cross}.q_proj", grid)
        pointer_keys = graph.linear(timed, _paired(graph, f"{cross}.k_proj"), exact=True)
        keys = graph.apply("Concat", _rotated(graph, placed, f"{cross}.k_proj", grid), pointer_keys, axis=1)
        # Attention is linear in its values, so it can average the narrow memories and project afterwards.
        attended = graph.attention(queries, keys, values, heads=1)
        tokens = graph.add(
            tokens, graph.linear(attended, chained(graph.layer(f"{cross}.v_proj"), graph.layer(f"{cross}.o_proj")))
        )

        hidden = graph.apply("Relu", graph.linear(graph.norm(tokens, f"{name}.layer_norm3"), f"{name}.linear1"))
        tokens = graph.add(tokens, graph.linear(hidden, f"{name}.linear2"))
    return graph.finish(recalled=graph.reshape(graph.norm(tokens, "memory_attention.layer_norm"), -1, _CHANNELS))


def _paired(graph: Graph, name: str) -> tuple[FloatArray, FloatArray]:
    """The layer with its even outputs first, so that the two numbers of each rotated pair lie in opposite halves."""
    weight, bias = graph.layer(name)
    return np.vstack([weight[::2], weight[1::2]]), np.concatenate([bias[::2], bias[1::2]])


def _rotated(graph: Graph, tokens: str, name: str, grid: int) -> str:
    """`tokens` (frames, G², channels) projected and turned by their place (rotary embedding), as (1, all, 256)."""
    rows, columns = np.divmod(np.arange(grid**2), grid)
    rates = _WAVELENGTH_BASE ** -np.linspace(0, 1, _CHANNELS // 4, endpoint=False)
    angles = np.hstack([np.outer(columns, rates), np.outer(rows, rates)])
    places = graph.apply("Expand", np.arange(grid**2)[None], graph.apply("Shape", tokens, end=2))
    turned = graph.apply(
        "RotaryEmbedding",
        graph.linear(tokens, _paired(graph, name)),
        places,
        np.cos(angles),
        np.sin(angles),
        domain="com.microsoft",
    )
    return graph.reshape(turned, 1, -1, _CHANNELS)


def _sine_positions(grid: int, channels: int) -> FloatArray:
    """(G², channels) waves of the row, and then of the column."""
    rates = _WAVELENGTH_BASE ** -np.linspace(0, 1, channels // 4, endpoint=False)
    angles = np.outer(np.arange(1, grid + 1) / grid * 2 * np.pi, rates)
    waves = np.stack([np.sin(angles), np.cos(angles)], axis=2).reshape(grid, -1)
    return np.hstack([waves.repeat(grid, axis=0), np.tile(waves, (grid, 1))])


def _pointer_times(graph: Graph) -> FloatArray:
    """(ages, 1, 64) the embedding of each age that a pointer may have."""
    rates = (_WAVELENGTH_BASE ** -np.linspace(0, 1, _CHANNELS // 4, endpoint=False)).repeat(2)
    angles = np.outer(np.arange(_POINTER_SPAN + 1) / _POINTER_SPAN, rates)
    weight, bias = graph.layer("temporal_positional_encoding_projection_layer")
    return np.asarray(np.hstack([np.sin(angles), np.cos(angles)]) @ weight.T + bias)[:, None]
