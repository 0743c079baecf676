"""The prompt encoder and the mask decoder."""

import numpy as np

from pftrack_cli.engine.arrays import FloatArray
from pftrack_cli.pretrained.sam2.graph import Graph

_NAME, _HEADS, _MASKS = "mask_decoder", 8, 4


def mask_decoder(graph: Graph, side: int) -> bytes:
    """From a window's features and a prompt to four `masks` as logits, their predicted `overlaps`, their object
    `pointers`, and the logit of the object's `presence`.

    The prompt is `points` (K, 2) as shares of the side, with `labels`: 0 and 1 for a click off and on the object, 2
    and 3 for a box's corners, and 4 for no point. `fresh` is 1 for features that have not been through the memory.
    """
    grid = side // 16
    unrecalled = graph.apply("Mul", graph.input("fresh", ()), graph.weights("no_memory_embedding"))
    unmasked = graph.add(unrecalled, graph.weights("prompt_encoder.no_mask_embed.weight"))
    image = graph.add(graph.input("features", (grid**2, 256)), unmasked)
    own_tokens = np.vstack(
        [graph.weights(f"{_NAME}.{name}.weight") for name in ("obj_score_token", "iou_token", "mask_tokens")]
    )
    prompt = graph.reshape(graph.apply("Concat", own_tokens, _points(graph), axis=0), 1, -1, 256)
    tokens, image = _two_way_transformer(graph, prompt, image, _image_positions(graph, grid))

    def token(index: int | FloatArray) -> str:
        return graph.apply("Gather", graph.reshape(tokens, -1, 256), np.atleast_1d(index))

    half = graph.add(_upscaled(graph, image, "upscale_conv1", 4), graph.input("half", (grid**2, 4, 64)))
    half = graph.gelu(graph.norm(half, f"{_NAME}.upscale_layer_norm", 1e-6))
    quarter = graph.gelu(
        graph.add(_upscaled(graph, half, "upscale_conv2", 16), graph.input("quarter", (grid**2, 16, 32)))
    )
    readers = [
        graph.perceptron(token(2 + index), f"{_NAME}.output_hypernetworks_mlps.{index}") for index in range(_MASKS)
    ]
    nested = graph.apply("Gemm", graph.apply("Concat", *readers, axis=0), graph.reshape(quarter, -1, 32), transB=1)
    masks = graph.transpose(graph.reshape(nested, _MASKS, grid, grid, 2, 2, 2, 2), 0, 1, 3, 5, 2, 4, 6)
    return graph.finish(
        masks=graph.reshape(masks, _MASKS, side // 4, side // 4),
        overlaps=graph.reshape(graph.apply("Sigmoid", graph.perceptron(token(1), f"{_NAME}.iou_prediction_head")), -1),
        pointers=graph.perceptron(token(2 + np.arange(_MASKS)), "object_pointer_proj"),
        presence=graph.perceptron(token(0), f"{_NAME}.pred_obj_score_head"),
    )


def _points(graph: Graph) -> str:
    points, labels = graph.input("points", ("count", 2)), graph.input("labels", ("count",), np.int64)
    waves = 2 * np.pi * graph.weights("prompt_encoder.shared_embedding.positional_embedding")
    angles = graph.add(graph.apply("MatMul", points, 2 * waves), -waves.sum(axis=0))
    places = graph.apply("Concat", graph.apply("Sin", angles), graph.apply("Cos", angles), axis=1)
    has_place = graph.apply("Gather", np.array([[1.0], [1], [1], [1], [0]]), labels)
    kinds = np.vstack([graph.weights(f"prompt_encoder.{name}.weight") for name in ("point_embed", "not_a_point_embed")])
    return graph.add(graph.apply("Mul", places, has_place), graph.apply("Gather", kinds, labels))


def _image_positions(graph: Graph, grid: int) -> FloatArray:
    steps = (2 * np.arange(grid) + 1) / grid - 1
    centres = np.stack(np.meshgrid(steps, steps), axis=2).reshape(-1, 2)
    angles = 2 * np.pi * centres @ graph.weights("shared_image_embedding.positional_embedding")
    return np.hstack([np.sin(angles), np.cos(angles)])


def _two_way_transformer(graph: Graph, prompt: str, image: str, positions: FloatArray) -> tuple[str, str]:
    """The prompt's tokens and the image's, after each has attended to the other."""

    def attend(name: str, queries: str, keys: str, values: str, from_image: str = "") -> str:
        """Only the projections `from_image` are large enough to gain from 8 bits."""
        parts = zip("qkv", (queries, keys, values), strict=True)
        projected = (graph.linear(value, f"{name}.{part}_proj", exact=part not in from_image) for part, value in parts)
        return graph.linear(graph.attention(*projected, heads=_HEADS), f"{name}.o_proj", exact="o" not in from_image)

    tokens = prompt
    for index in range(2):
        name, placed = f"{_NAME}.transformer.layers.{index}", graph.add(tokens, prompt) if index else tokens
        attended = attend(f"{name}.self_attn", placed, placed, tokens)
        tokens = graph.norm(graph.add(tokens, attended) if index else attended, f"{name}.layer_norm1")
        placed_image = graph.add(image, positions)
        attended = attend(f"{name}.cross_attn_token_to_image", graph.add(tokens, prompt), placed_image, image, "kv")
        tokens = graph.norm(graph.add(tokens, attended), f"{name}.layer_norm2")
        hidden = graph.apply("Relu", graph.linear(tokens, f"{name}.mlp.proj_in", exact=True))
        tokens = graph.norm(
            graph.add(tokens, graph.linear(hidden, f"{name}.mlp.proj_out", exact=True)), f"{name}.layer_norm3"
        )
        attended = attend(f"{name}.cross_attn_image_to_token", placed_image, graph.add(tokens, prompt), tokens, "qo")
        image = graph.norm(graph.add(image, attended), f"{name}.layer_norm4")
    name = f"{_NAME}.transformer"
    attended = attend(
        f"{name}.final_attn_token_to_image", graph.add(tokens, prompt), graph.add(image, positions), image, "kv"
    )
    return graph.norm(graph.add(tokens, attended), f"{name}.layer_norm_final_attn"), image


def _upscaled(graph: Graph, tokens: str, name: str, per_token: int) -> str:
    """A transposed 2 x 2 convolution of stride 2, which is a linear layer from each place to its four parts."""
    kernel, bias = graph.weights(f"{_NAME}.{name}.weight"), graph.weights(f"{_NAME}.{name}.bias")
    layer = kernel.transpose(2, 3, 1, 0).reshape(-1, len(kernel)), np.tile(bias, 4)
    return graph.reshape(graph.linear(tokens, layer, exact=True), -1, per_token, len(bias))
