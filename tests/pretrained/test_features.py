import numpy as np
import pytest

from pftrack_cli.errors import InputError, SettingsError
from pftrack_cli.pretrained.backbone import load_backbone
from tests.pretrained.real_model import real_backbone

# From Dinov2Model of transformers 5.27.1, in 32-bit floats: by layers and by patch of `card()`, the first 12 numbers.
REFERENCE = {
    12: {
        (0, 0): [-0.023, 0.001, 0.036, -0.068, 0.039, -0.023, 0.024, 0.021, 0.045, 0.063, 0.004, 0.026],
        (2, 5): [-0.039, 0.096, 0.021, -0.062, 0.012, 0.052, -0.007, -0.075, 0.061, 0.012, 0.015, 0.054],
        (5, 8): [-0.03, 0.055, 0.004, -0.061, 0.062, -0.06, -0.015, -0.026, -0.001, 0.014, 0.019, 0.075],
    },
    6: {
        (0, 0): [0.001, -0.148, -0.025, -0.015, -0.03, 0.096, 0.02, -0.035, 0.014, 0.043, 0.021, 0.0],
        (2, 5): [-0.009, 0.252, -0.021, 0.0, -0.023, 0.15, 0.022, -0.081, 0.009, -0.002, -0.012, -0.003],
        (5, 8): [-0.006, 0.062, 0.012, -0.009, -0.027, -0.215, 0.013, -0.046, 0.004, 0.028, -0.007, 0.007],
    },
}


def card():
    """A yellow disc on a chequered colour ramp, 6 patches high and 9 wide."""
    y, x = np.mgrid[:84, :126]
    image = np.dstack([2 * x, 3 * y, 255 * ((x // 9 + y // 12) % 2)]).astype(np.uint8)
    image[(x - 80) ** 2 + (y - 40) ** 2 < 24**2] = (30, 200, 240)
    return image


def error_from_reference(image, layers):
    features = real_backbone(layers).features(image)
    errors = [features[patch][:12] - numbers for patch, numbers in REFERENCE[layers].items()]
    return np.sqrt(np.mean(np.square(errors)))


@pytest.mark.parametrize("layers", REFERENCE)
def test_the_features_are_those_of_transformers(layers):
    # The limit allows for 8 bits, and not for the channels in another order.
    assert error_from_reference(card(), layers) < 0.012 < error_from_reference(card()[..., ::-1], layers)


@pytest.mark.parametrize(("rows", "columns"), [(1, 1), (6, 9), (11, 2), (1, 40)])
def test_each_patch_gets_a_unit_vector_even_in_a_blank_image(rows, columns):
    features = real_backbone().features(np.zeros((14 * rows, 14 * columns, 3), np.uint8))
    assert (features.shape, features.dtype) == ((rows, columns, 384), np.float32)
    assert np.linalg.norm(features, axis=-1) == pytest.approx(1, abs=1e-5)


def test_features_depend_on_nothing_but_the_pixels():
    backbone = real_backbone()
    first = backbone.features(card())
    kept = first.copy()
    backbone.features(255 - card())
    backbone.features(card()[:28])
    assert np.array_equal(first, kept)
    assert np.array_equal(backbone.features(np.asfortranarray(card())), kept)


def test_a_process_has_one_model():
    assert real_backbone() is load_backbone() is load_backbone(None, 12) is load_backbone(folder="")


@pytest.mark.parametrize("image", [card()[1:], card()[:, 1:], card()[:0], card()[..., 0], card() / 255])
def test_an_image_of_another_form_is_refused(image):
    with pytest.raises(InputError, match="multiples of 14"):
        real_backbone().features(image)


@pytest.mark.parametrize("layers", [0, 13])
def test_layers_that_the_model_lacks_are_refused(layers):
    with pytest.raises(SettingsError, match=f"1 to 12, not {layers}"):
        load_backbone(layers=layers)


def test_8_bit_products_do_not_saturate_at_their_largest():
    real_backbone()
    from onnxruntime import InferenceSession

    from pftrack_cli.pretrained.graph import Graph

    graph = Graph({"ones": (8, 64)})
    weight = np.repeat(np.float32([[1], [-1]]), 64, axis=1)
    session = InferenceSession(graph.finish(graph.linear("ones", weight, np.float32([1, 2]))))
    (sums,) = session.run(None, {"ones": np.ones((8, 64), np.float32)})
    assert sums == pytest.approx(np.tile([65, -62], (8, 1)))
