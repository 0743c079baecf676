import cv2
import numpy as np
import pytest

from pftrack_cli.engine.estimate import State
from pftrack_cli.engine.features.colour import entropy_terms, taylor_entropy
from pftrack_cli.engine.features.fourier import Fourier
from pftrack_cli.engine.features.gradients import orientations
from pftrack_cli.engine.features.keypoints import (
    Keypoints,
    Matches,
    mirror,
    ratio_test,
    ratio_test_within,
    squared_distances,
)
from pftrack_cli.engine.features.maps import halve
from pftrack_cli.engine.filter.particles import Particles, normalise
from pftrack_cli.engine.filter.posterior import Posterior
from pftrack_cli.engine.filter.proposals import peaks
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.observation.base import Product, UpdateSchedule
from pftrack_cli.engine.observation.cells import CellTemplate
from pftrack_cli.engine.observation.correlation import Correlation, CorrelationSettings
from pftrack_cli.engine.observation.entropy import EntropySettings
from pftrack_cli.engine.observation.foreground import Foreground, ForegroundSettings
from pftrack_cli.engine.observation.fusion import AdaptiveFusion, FusionSettings
from pftrack_cli.engine.observation.histogram import POINTS, ColourHistogram, histograms
from pftrack_cli.engine.observation.likelihood import claims
from pftrack_cli.engine.observation.subspace import Subspace, SubspaceSettings
from pftrack_cli.engine.observation.symmetry import SYMMETRIC, SymmetricEntropy, SymmetrySettings
from pftrack_cli.engine.poses import moved, pose_of
from pftrack_cli.engine.region import Region, TrackerFrame, target_size
from tests import scenes

FRAME, BOX = next(iter(scenes.driving(1, width=100)))
POSE = pose_of(BOX)


def sure_of(image, pose=POSE, pixels=32, reach=4):
    return Posterior(
        Particles(pose[None], np.zeros(1)), Region.reaching(TrackerFrame(image), pose, target_size(pose, pixels), reach)
    )


FIRST = sure_of(FRAME)
MASK = Foreground(ForegroundSettings(), FIRST)
MODELS = {
    "histogram": lambda: ColourHistogram(FIRST, 0.1, 0.2),
    "entropy": lambda: CellTemplate(FIRST, taylor_entropy, MASK, 0.1, 0.2),
    "orientation": lambda: CellTemplate(FIRST, orientations, MASK, 0.1, 0.2),
    "subspace": lambda: Subspace(SubspaceSettings(), FIRST, MASK),
    "foreground": lambda: Foreground(ForegroundSettings(), FIRST),
    "correlation": lambda: Correlation(CorrelationSettings(interval=4), FIRST, taylor_entropy),
}
every_model = pytest.mark.parametrize("name", MODELS)


@every_model
def test_each_model_finds_a_shifted_target_and_scores_it_best(name):
    model, shift = MODELS[name](), np.array([37, -21])
    region = sure_of(np.roll(FRAME, shift[::-1], axis=(0, 1))).region
    by_colour_alone = name in ("histogram", "foreground")
    highest = peaks(model.response(region), region, 1)[0][0]
    assert highest == pytest.approx(POSE[:2] + shift, abs=12 if by_colour_alone else 3)
    places = POSE[:2] + shift + np.array([[0, 0], [45, 0], [-45, 0], [0, 45], [0, -45]])
    assert model.score(region, moved(POSE, places)).argmax() == 0


@every_model
def test_a_model_learns_only_from_a_plain_view(name):
    model = MODELS[name]()

    def score_after(state):
        for _ in range(8):
            model.update(sure_of(FRAME[..., ::-1] // 2 + np.roll(FRAME, 9, axis=1) // 2), state)
        return model.score(sure_of(FRAME).region, POSE[None])[0]

    first = model.score(sure_of(FRAME).region, POSE[None])[0]
    assert score_after(State.OCCLUDED) == score_after(State.LOST) == first
    assert score_after(State.TRACKED) != first


@every_model
def test_nothing_is_learnt_while_a_rival_is_close(name):
    model, changed = MODELS[name](), sure_of(FRAME[..., ::-1] // 2 + np.roll(FRAME, 9, axis=1) // 2)
    rivals = Particles(moved(POSE, POSE[:2] + np.array([[0, 0], [60, 0]])), np.log([0.55, 0.45]), (1, 1))

    def score_after(particles):
        for _ in range(8):
            model.update(Posterior(particles, changed.region), State.TRACKED)
        return model.score(sure_of(FRAME).region, POSE[None])[0]

    first = model.score(sure_of(FRAME).region, POSE[None])[0]
    assert score_after(rivals) == first
    assert score_after(changed.particles) != first


def test_a_symmetric_car_is_not_learnt_while_a_rival_is_close():
    """Rule 3 learns from any symmetric frame, however poor its match."""
    model = SymmetricEntropy(EntropySettings(), SymmetrySettings(), FIRST, MASK, 0.0)
    repainted = sure_of(np.ascontiguousarray(FRAME[..., ::-1]))
    rivals = Particles(moved(POSE, POSE[:2] + np.array([[0, 0], [60, 0]])), np.log([0.55, 0.45]), (1, 1))

    def score_after(particles):
        for _ in range(8):
            model.update(Posterior(particles, repainted.region), State.TRACKED)
        assert model.details()["symmetry"] == SYMMETRIC
        return model.template.score(sure_of(FRAME).region, POSE[None])[0]

    first = model.template.score(sure_of(FRAME).region, POSE[None])[0]
    assert score_after(rivals) == first
    assert score_after(repainted.particles) < first


def test_a_spaced_update_stands_for_the_frames_since_the_last():
    schedule = UpdateSchedule(3, phase=1)
    assert [schedule.due() for _ in range(6)] == [0, 3, 0, 0, 3, 0]


def test_the_mask_is_on_the_object_and_off_the_background_in_its_box():
    image = np.full((200, 200, 3), (60, 140, 60), np.uint8)
    cv2.circle(image, (100, 100), 28, (40, 40, 220), -1)
    mask = Foreground(ForegroundSettings(), sure_of(image, pose_of(Box(65, 65, 70, 70))))
    middle, corner = mask.covers(np.array([[0, 0], [0.5, 0.5]]))
    assert middle == pytest.approx(1)
    assert corner < 0.6


def test_only_the_middle_of_another_target_is_claimed():
    on_it, beside = claims(POSE[:2] + np.array([[0, 0], [BOX.w, 0]]), (BOX,))
    assert on_it > 10
    assert beside == pytest.approx(0, abs=1e-3)


def test_a_histogram_counts_hue_and_saturation():
    frame = np.zeros((200, 200, 3), np.uint8)
    frame[:, :100], frame[:, 100:] = (0, 0, 255), (128, 128, 128)
    pose = pose_of(Box(52, 68, 64, 64))
    shares = histograms(sure_of(frame, pose, 64, 2).region, pose[None], np.ones(len(POINTS)))[0]
    assert shares[[3, 0]] == pytest.approx([0.75, 0.25])


def test_entropy_exact_and_in_taylor_form():
    shares = np.array([0.5, 0.25, 0.25, 0])
    assert entropy_terms(shares, taylor=False).sum() == pytest.approx(1.5 * np.log(2))
    assert entropy_terms(shares, taylor=True).sum() == pytest.approx(0.625)


def test_equation_18_adds_normalised_weights_and_a_product_multiplies():
    one, other, poses = MODELS["histogram"](), MODELS["foreground"](), moved(POSE, POSE[:2] + 9 * np.eye(2))
    first, second = (model.log_likelihood(FIRST.region, poses, 10) for model in (one, other))
    fused = AdaptiveFusion(FusionSettings(rule="sum", alpha=0.3), one, other)
    mixed = np.exp(fused.log_likelihood(FIRST.region, poses, 10))
    assert mixed == pytest.approx(0.3 * normalise(first)[0] + 0.7 * normalise(second)[0])
    product = Product([(0.3, one), (0.7, other)])
    assert product.log_likelihood(FIRST.region, poses, 10) == pytest.approx(0.3 * first + 0.7 * second)


def test_the_subspace_error_is_equation_14():
    pose = pose_of(Box(280, 190, 64, 64))
    views = [sure_of(np.roll(FRAME, shift, axis=(0, 1)), pose, 32, 2) for shift in ((0, 0), (5, 7), (0, -12))]
    first, learnt, patch = (halve(view.region.grey[None] / np.float32(255))[0, 8:24, 8:24] for view in views)
    unmasked = Foreground(ForegroundSettings(mask=False), views[0])
    model = Subspace(SubspaceSettings(centred=False, side=16, rank=3, learning_rate=1), views[0], unmasked)
    for _ in range(12):
        model.update(views[1], State.TRACKED)
    mean = 0.2 * first + 0.8 * learnt
    left, _, right = np.linalg.svd(learnt - mean)
    rebuilt = mean + left[:, :3] @ left[:, :3].T @ (patch - mean) @ right[:3].T @ right[:3]
    assert model.score(views[2].region, pose[None])[0] == pytest.approx(
        1 - ((patch - rebuilt) ** 2).sum() / 2, abs=1e-3
    )


def test_fourier_products_equal_the_fft():
    maps = np.random.default_rng(0).random((8, 2, 8), np.float32)
    fourier = Fourier((8, 8), np.arange(8), np.arange(8))
    assert fourier.forward(maps) == pytest.approx(np.fft.rfft2(maps, axes=(0, 2)), abs=1e-4)
    assert fourier.inverse(fourier.forward(maps)) == pytest.approx(maps, abs=1e-5)


def test_mirrored_descriptors_are_those_of_real_sift_on_a_flipped_image():
    grey = cv2.cvtColor(next(iter(scenes.half_hidden(hidden=[0])))[0], cv2.COLOR_BGR2GRAY)
    (points, direct), (flipped_points, flipped) = (
        cv2.SIFT.create().detectAndCompute(image, None) for image in (grey, grey[:, ::-1].copy())
    )

    def right_matches(descriptors):
        own, found = ratio_test(squared_distances(descriptors, flipped), 0.4)
        reflected = cv2.KeyPoint.convert(points)[own] * (-1, 1) + (grey.shape[1] - 1, 0)
        return (np.abs(reflected - cv2.KeyPoint.convert(flipped_points)[found]).max(axis=1) < 2).sum()

    assert right_matches(mirror(direct)) > 0.6 * len(points)
    assert right_matches(direct) < 0.2 * len(points)


def test_matches_vote_for_the_centre_and_score_by_equation_15():
    pose = pose_of(Box(0, 0, 100, 100))
    offsets = np.array([[-0.3, 0], [0.3, 0], [0, 0.3], [0, -0.3]])
    points = np.array([[30.0, 50], [90, 50], [60, 80], [400, 400]])
    seen, model = Keypoints(points, np.eye(4, 128)), Keypoints(offsets, np.eye(4, 128))
    matches = Matches(seen, model, np.arange(4), np.array([0.1, 0.2, 0.3, 0.4]), ratio=0.4)
    assert matches.centre(pose, quorum=3) == pytest.approx([60, 50])
    assert matches.centre(pose, quorum=4) is None
    for vote in (True, False):
        score = matches.likelihood(moved(pose, np.array([[60, 50]])), vote)
        assert score[0] == pytest.approx((1 - np.exp(-0.6)) / (1 - np.exp(-1)))


def test_the_ratio_test_of_a_candidate_ignores_a_twin_point_outside_it():
    squares = np.array([[1.0, 1.1, 100, 120]])
    inside = np.array([[True, False, True, True], [True, True, True, True], [False, False, True, True]])
    assert ratio_test_within(squares, inside, 0.4)[:, 0].tolist() == [True, False, False]
