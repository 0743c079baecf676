"""The image encoder: Hiera-tiny and its feature pyramid.

The tokens are put once into an order in which each attention window, and each 2 x 2 block that is pooled, is a run of
neighbours. Windows and pooling then need only a reshape.
"""

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray, IntArray
from pftrack_cli.pretrained.sam2.graph import Graph, chained

_BACKBONE = "vision_encoder.backbone"
_BLOCKS_PER_STAGE, _GLOBAL_BLOCKS = (1, 2, 7, 2), (5, 7, 9)
# The widest window of the last stage that the model was trained with, in tokens.
_TRAINED_WINDOW = 7
_HEAD_CHANNELS = 96
_RGB_MEAN, _RGB_DEVIATION = 255 * np.array([0.485, 0.456, 0.406]), 255 * np.array([0.229, 0.224, 0.225])


def last_window(side: int) -> int:
    """The side in tokens of the last stage's attention windows: the largest that tiles the image with no padding."""
    return max(window for window in range(1, _TRAINED_WINDOW + 2) if side // 32 % window == 0)


def image_encoder(graph: Graph, side: int) -> bytes:
    """From a BGR `image` to `features` (G², 256) in rows, G being side / 16, and two finer levels for the decoder.

    Those are `half` (G², 4, 64) and `quarter` (G², 16, 32), with each token's 2 x 2 blocks nested within it.
    """
    window = last_window(side)
    tokens = _patches(graph, side, _nested_order(side // 32, window, 3))
    window_tokens, stages, block = (64, 16, 4 * window**2, window**2), [], 0
    for stage, count in enumerate(_BLOCKS_PER_STAGE):
        for index in range(count):
            pooling = stage > 0 and index == 0
            run = (side // 16) ** 2 if block in _GLOBAL_BLOCKS else window_tokens[stage - pooling]
            tokens, block = _block(graph, tokens, f"{_BACKBONE}.blocks.{block}", run, pooling), block + 1
        stages.append(tokens)
    neck = [graph.layer(f"vision_encoder.neck.convs.{3 - stage}") for stage in range(4)]
    coarse = graph.reshape(graph.linear(stages[3], neck[3]), -1, 1, 256)
    features = graph.add(graph.reshape(graph.linear(stages[2], neck[2]), -1, 4, 256), coarse)
    half = graph.linear(stages[1], chained(neck[1], graph.layer("mask_decoder.conv_s1")), exact=True)
    quarter = graph.linear(stages[0], chained(neck[0], graph.layer("mask_decoder.conv_s0")), exact=True)
    in_rows = np.argsort(_nested_order(side // 32, window, 1))
    return graph.finish(
        features=graph.apply("Gather", graph.reshape(features, -1, 256), in_rows),
        half=graph.apply("Gather", graph.reshape(half, -1, 4, 64), in_rows),
        quarter=graph.apply("Gather", graph.reshape(quarter, -1, 16, 32), in_rows),
    )


def _nested_order(coarsest: int, window: int, halvings: int) -> IntArray:
    """Each token's row-by-row index, listed by window, by place in it, and then by nested 2 x 2 block."""
    axis = (coarsest // window, window, *[2] * halvings)
    indices = np.arange((coarsest * 2**halvings) ** 2).reshape(*axis, *axis)
    return indices.transpose([level + down for level in range(len(axis)) for down in (0, len(axis))]).ravel()


def _patches(graph: Graph, side: int, order: IntArray) -> str:
    image = graph.apply("Cast", graph.input("image", (side, side, 3), np.uint8), to=1)
    planes = graph.apply(
        "Sub", graph.transpose(graph.reshape(image, 1, side, side, 3), 0, 3, 1, 2), _RGB_MEAN[::-1, None, None]
    )
    kernel = (graph.weights(f"{_BACKBONE}.patch_embed.projection.weight") / _RGB_DEVIATION[:, None, None])[:, ::-1]
    bias = graph.weights(f"{_BACKBONE}.patch_embed.projection.bias")
    patches = graph.transpose(graph.apply("Conv", planes, kernel, bias, strides=(4, 4), pads=(3, 3, 3, 3)), 0, 2, 3, 1)
    tokens = graph.apply("Gather", graph.reshape(patches, -1, _HEAD_CHANNELS), order)
    return graph.add(tokens, _positions(graph, side // 4)[order])


def _positions(graph: Graph, count: int) -> FloatArray:
    """(count², 96) the learnt position embedding, resampled for a grid of this side."""
    whole, window = (graph.weights(f"{_BACKBONE}.{name}")[0] for name in ("pos_embed", "pos_embed_window"))
    resampling = cv2.resize(
        np.eye(whole.shape[1], dtype=np.float32), (whole.shape[1], count), interpolation=cv2.INTER_CUBIC
    )
    planes = resampling @ whole @ resampling.T + np.tile(window, (count // 8, count // 8))
    return np.asarray(planes.reshape(len(planes), -1).T)


def _block(graph: Graph, tokens: str, name: str, run: int, pooling: bool) -> str:
    """A transformer block that attends within runs of `run` tokens. With `pooling`, four tokens become one."""
    weight, bias = graph.layer(f"{name}.attn.qkv")
    channels, normed = len(weight) // 3, graph.norm(tokens, f"{name}.layer_norm1", 1e-6)

    def pooled(value: str) -> str:
        return graph.apply("ReduceMax", graph.reshape(value, -1, 4, channels), axes=[1], keepdims=0)

    queries, keys, values = (
        graph.linear(normed, part) for part in zip(np.split(weight, 3), np.split(bias, 3), strict=True)
    )
    if pooling:
        queries, tokens = pooled(queries), pooled(graph.linear(normed, f"{name}.proj"))
    attended = graph.attention(
        graph.reshape(queries, -1, run // 4 if pooling else run, channels),
        *(graph.reshape(part, -1, run, channels) for part in (keys, values)),
        heads=channels // _HEAD_CHANNELS,
    )
    tokens = graph.add(tokens, graph.linear(graph.reshape(attended, -1, channels), f"{name}.attn.proj"))
    hidden = graph.gelu(graph.linear(graph.norm(tokens, f"{name}.layer_norm2", 1e-6), f"{name}.mlp.proj_in"))
    return graph.add(tokens, graph.linear(hidden, f"{name}.mlp.proj_out"))
