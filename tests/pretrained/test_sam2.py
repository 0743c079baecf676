"""The graphs against `Sam2VideoModel` of transformers, whose numbers for three frames of side 256 stand here."""

import cv2
import numpy as np
import pytest

from pftrack_cli.engine.detection.segmenter import BOX_CORNERS
from pftrack_cli.pretrained import cache
from pftrack_cli.pretrained.weights import weights_file
from tests.pretrained.real_model import real_segmenter

# For each frame: the predicted overlaps, the presence's log odds, and the masks' areas on the 64 x 64 grid.
REFERENCE = [
    ([0.9710], 20.12, [303]),
    ([0.9755, 0.9650, 0.9741], 9.644, [310, 303, 307]),
    ([0.9763, 0.9668, 0.9755], 9.682, [311, 303, 308]),
]


def window(step):
    """A striped disc that moves over a checked gradient."""
    y, x = np.mgrid[:256, :256]
    image = np.dstack([60 + x // 4, 90 + y // 4, 120 + 20 * ((x // 16 + y // 16) % 2)])
    disc = np.hypot(x - 120 - 9 * step, 1.3 * (y - 130 + 4 * step)) < 45
    stripes = np.where(((x - 9 * step) // 10 % 2 == 0)[..., None], (30, 40, 220), (40, 200, 230))
    return np.where(disc[..., None], stripes, image).astype(np.uint8)


def followed(model):
    memories, pointers = [], []
    for step in range(3):
        encoding = model.encode(window(step))
        if step:
            masks, rows = model.recall(encoding, memories, pointers), slice(1, None)
        else:
            masks, rows = model.prompt(encoding, np.array([[75.5, 95.5], [165.5, 165.5]]), BOX_CORNERS), slice(1)
        best = rows.indices(4)[0] + masks.overlaps[rows].argmax()
        logits = cv2.resize(masks.logits[best], (256, 256))
        memories.append(model.memorise(encoding, 1 / (1 + np.exp(-logits)) if step else logits > 0))
        pointers.append(masks.pointers[best])
        yield masks.overlaps[rows], masks.presence, (masks.logits[rows] > 0).sum(axis=(1, 2))


@pytest.mark.parametrize(("quantised", "tolerances"), [(False, (0.001, 0.05, 1)), (True, (0.015, 1.5, 5))])
def test_the_graphs_give_the_reference_numbers(quantised, tolerances):
    real_segmenter()
    from pftrack_cli.pretrained.sam2.build import build_graphs
    from pftrack_cli.pretrained.sam2.runtime import Sam2

    model = Sam2(dict(build_graphs(weights_file(), 256, quantised)), 256)
    for found, expected in zip(followed(model), REFERENCE, strict=True):
        for value, reference, tolerance in zip(found, expected, tolerances, strict=True):
            assert value == pytest.approx(reference, abs=tolerance)


def test_a_second_thread_changes_no_answer():
    one = real_segmenter()
    two = type(one)(cache.graphs_for(weights_file(), 256), 256, threads=2)
    assert np.array_equal(*(model.encode(window(0)).features for model in (one, two)))
    np.testing.assert_equal(list(followed(one)), list(followed(two)))


def test_graphs_are_built_once_and_again_if_their_file_is_damaged(monkeypatch, tmp_path):
    real_segmenter()
    builds = []
    monkeypatch.setattr("huggingface_hub.constants.HF_ASSETS_CACHE", str(tmp_path))
    monkeypatch.setattr(
        "pftrack_cli.pretrained.sam2.build.build_graphs", lambda *given: builds.append(given) or [("graph", b"whole")]
    )
    assert [cache.graphs_for(tmp_path, 256) for _ in range(2)] == [{"graph": b"whole"}] * 2
    assert len(builds) == 1
    (stored,) = (tmp_path / "pftrack").iterdir()
    stored.write_bytes(stored.read_bytes().replace(b"whole", b"holed"))
    assert cache.graphs_for(tmp_path, 256) == {"graph": b"whole"}
    assert len(builds) == 2
