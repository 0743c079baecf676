"""Running the four graphs with ONNX Runtime."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import onnxruntime

from pftrack_cli.engine.arrays import FloatArray, Image
from pftrack_cli.engine.detection.segmenter import Encoding, Masks

_NO_POINT = 4
# The model was trained on memories and pointers up to these ages.
_OLDEST_MEMORY, _OLDEST_POINTER = 6, 15


class Sam2:
    """A `Segmenter`. It keeps nothing of any target, so all targets and threads can share one."""

    def __init__(self, graphs: Mapping[str, Path | bytes], side: int, threads: int = 1) -> None:
        self.side = side
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = threads
        # Between looks the other threads would spin, and take their cores from the codecs.
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")
        # This fusion is slower than the two operators that it replaces.
        slower = ["SkipLayerNormFusion"]
        self._sessions = {
            name: onnxruntime.InferenceSession(graph, options, ["CPUExecutionProvider"], disabled_optimizers=slower)
            for name, graph in graphs.items()
        }

    def encode(self, window: Image) -> Encoding:
        return Encoding(*self._run("image_encoder", image=window))

    def prompt(self, encoding: Encoding, points: FloatArray, labels: Sequence[int]) -> Masks:
        return self._decode(encoding, np.vstack([points, (0, 0)]), [*labels, _NO_POINT], fresh=True)

    def memorise(self, encoding: Encoding, mask: FloatArray) -> FloatArray:
        return self._run("memory_encoder", features=encoding.features, mask=mask.astype(np.float32))[0]

    def recall(self, encoding: Encoding, memories: Sequence[FloatArray], pointers: Sequence[FloatArray]) -> Masks:
        (recalled,) = self._run(
            "memory_attention",
            features=encoding.features,
            memories=np.array(memories),
            memory_ages=np.array([0, *range(len(memories) - 1, 0, -1)], np.int64).clip(max=_OLDEST_MEMORY),
            pointers=np.array(pointers),
            pointer_ages=np.arange(len(pointers), 0, -1, dtype=np.int64).clip(max=_OLDEST_POINTER),
        )
        return self._decode(encoding._replace(features=recalled), np.zeros((2, 2)), [_NO_POINT] * 2, fresh=False)

    def _decode(self, encoding: Encoding, points: FloatArray, labels: Sequence[int], fresh: bool) -> Masks:
        logits, overlaps, pointers, presence = self._run(
            "mask_decoder",
            **encoding._asdict(),
            points=(points / self.side).astype(np.float32),
            labels=np.array(labels, np.int64),
            fresh=np.array(fresh, np.float32),
        )
        return Masks(logits, overlaps, pointers, presence.item())

    def _run(self, graph: str, **inputs: FloatArray) -> list[FloatArray]:
        return list(self._sessions[graph].run(None, inputs))
