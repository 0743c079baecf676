"""The four graphs, built from the weights."""

from collections.abc import Iterator
from pathlib import Path

from safetensors import safe_open

from pftrack_cli.pretrained.sam2.decoder import mask_decoder
from pftrack_cli.pretrained.sam2.encoder import image_encoder
from pftrack_cli.pretrained.sam2.graph import Graph
from pftrack_cli.pretrained.sam2.memory import memory_attention, memory_encoder


def build_graphs(weights: Path, side: int, quantised: bool = True) -> Iterator[tuple[str, bytes]]:
    """Each graph's name and contents, for windows of `side` pixels, a multiple of 32."""
    with safe_open(weights, framework="numpy") as file:
        for build in (image_encoder, memory_attention, memory_encoder, mask_decoder):
            yield build.__name__, build(Graph(file.get_tensor, quantised), side)
