import cv2
import numpy as np
import pytest

from pftrack_cli.engine.cues.base import Blend, Mixture
from pftrack_cli.engine.cues.cells import CellTemplate, Features
from pftrack_cli.engine.cues.colour_bins import entropy_terms
from pftrack_cli.engine.cues.correlation import CorrelationFilter
from pftrack_cli.engine.cues.entropy import CellEntropy
from pftrack_cli.engine.cues.histogram import POINTS, ColourHistogram, histograms
from pftrack_cli.engine.cues.keypoints import Keypoints, Matches, mirror, ratio_test
from pftrack_cli.engine.cues.orientation import coarse_orientations, fine_orientations
from pftrack_cli.engine.cues.subspace import Subspace, contrast_planes, raw_grey
from pftrack_cli.engine.cues.surround import Surround
from pftrack_cli.engine.fourier import Fourier
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.maps import halve
from pftrack_cli.engine.poses import moved, pose_of
from pftrack_cli.engine.proposal import Survey
from pftrack_cli.engine.view import Lens
from pftrack_cli.engine.weights import normalise
from tests import scenes

FRAME, BOX = next(iter(scenes.driving(1, width=100)))
POSE = pose_of(BOX)
LENS = Lens(POSE, 32, 4)
WIDE = LENS.wide(FRAME, POSE)
CUES = {
    "histogram": lambda: ColourHistogram(WIDE, anchor=1),
    "entropy": lambda: CellEntropy(WIDE, taylor=True, anchor=1, plateau=0),
    "orientation": lambda: CellTemplate(WIDE, Features(fine_orientations, coarse_orientations), anchor=1),
    "subspace": lambda: Subspace(WIDE, contrast_planes, side=12, rank=2, centred=True),
    "surround": lambda: Surround(WIDE),
    "correlation": lambda: CorrelationFilter(WIDE),
}


@pytest.mark.parametrize("name", CUES)
def test_each_cue_finds_a_shifted_target_and_scores_it_best(name):
    cue, shift = CUES[name](), np.array([37, -21])
    view = LENS.wide(np.roll(FRAME, shift[::-1], axis=(0, 1)), POSE)
    by_colour_alone = name in ("histogram", "surround")
    assert Survey(view, cue).peak(noise=1) == pytest.approx(POSE[:2] + shift, abs=12 if by_colour_alone else 3)
    places = POSE[:2] + shift + np.array([[0, 0], [45, 0], [-45, 0], [0, 45], [0, -45]])
    assert cue.score(view, moved(POSE, places)).argmax() == 0


def test_a_survey_keeps_off_another_target():
    cue = CUES["orientation"]()
    assert Survey(WIDE, cue).peak(1) == pytest.approx(POSE[:2], abs=1)
    assert np.linalg.norm(Survey(WIDE, cue, [BOX]).peak(1) - POSE[:2]) > 20


def test_a_histogram_counts_hue_and_saturation():
    frame = np.zeros((200, 200, 3), np.uint8)
    frame[:, :100], frame[:, 100:] = (0, 0, 255), (128, 128, 128)
    pose = pose_of(Box(52, 68, 64, 64))
    shares = histograms(Lens(pose, 64, 2).wide(frame, pose), pose[None], np.ones(len(POINTS)))[0]
    assert shares[[3, 0]] == pytest.approx([0.75, 0.25])


def test_entropy_exact_and_in_taylor_form():
    shares = np.array([0.5, 0.25, 0.25, 0])
    assert entropy_terms(shares, taylor=False).sum() == pytest.approx(1.5 * np.log(2))
    assert entropy_terms(shares, taylor=True).sum() == pytest.approx(0.625)


def test_mixture_adds_normalised_weights_and_blend_multiplies():
    cues, poses = [(0.3, CUES["histogram"]()), (0.7, CUES["surround"]())], moved(POSE, POSE[:2] + 9 * np.eye(2))
    first, second = (cue.log_likelihood(WIDE, poses, 10) for _, cue in cues)
    mixed = np.exp(Mixture(cues).log_likelihood(WIDE, poses, 10))
    assert mixed == pytest.approx(0.3 * normalise(first) + 0.7 * normalise(second))
    assert Blend(cues).log_likelihood(WIDE, poses, 10) == pytest.approx(0.3 * first + 0.7 * second)


def test_the_subspace_error_is_equation_14():
    pose = pose_of(Box(280, 190, 64, 64))
    view = Lens(pose, 32, 2).wide(FRAME, pose)
    grey = halve(view.grey[None] / np.float32(255))[0]
    learnt, patch = grey[8:24, 8:24], grey[8:24, 11:27]
    left, _, right = np.linalg.svd(learnt)
    rebuilt = left[:, :3] @ left[:, :3].T @ patch @ right[:3].T @ right[:3]
    score = Subspace(view, raw_grey, side=16, rank=3, centred=False).score(view, (pose + np.eye(5)[0] * 12)[None])
    assert score[0] == pytest.approx(1 - ((patch - rebuilt) ** 2).sum() / 2, abs=1e-3)


def test_fourier_products_equal_the_fft():
    maps = np.random.default_rng(0).random((8, 2, 8), np.float32)
    fourier = Fourier(8, np.arange(8), np.arange(8))
    assert fourier.forward(maps) == pytest.approx(np.fft.rfft2(maps, axes=(0, 2)), abs=1e-4)
    assert fourier.inverse(fourier.forward(maps)) == pytest.approx(maps, abs=1e-5)


def test_mirrored_descriptors_are_those_of_real_sift_on_a_flipped_image():
    grey = cv2.cvtColor(next(iter(scenes.half_hidden(hidden=[0])))[0], cv2.COLOR_BGR2GRAY)
    (points, direct), (flipped_points, flipped) = (
        cv2.SIFT.create().detectAndCompute(image, None) for image in (grey, grey[:, ::-1].copy())
    )

    def right_matches(descriptors):
        own, found = ratio_test(descriptors, flipped, 0.4)
        reflected = cv2.KeyPoint.convert(points)[own] * (-1, 1) + (grey.shape[1] - 1, 0)
        return (np.abs(reflected - cv2.KeyPoint.convert(flipped_points)[found]).max(axis=1) < 2).sum()

    assert right_matches(mirror(direct)) > 0.6 * len(points)
    assert right_matches(direct) < 0.2 * len(points)


def test_matches_vote_for_the_centre_and_score_by_equation_15():
    pose = pose_of(Box(0, 0, 100, 100))
    offsets = np.array([[-0.3, 0], [0.3, 0], [0, 0.3], [0, -0.3]])
    points = np.array([[30.0, 50], [90, 50], [60, 80], [400, 400]])
    seen, indices = Keypoints(points, np.zeros((4, 128))), np.arange(4)
    matches = Matches(seen, indices, indices, offsets, np.array([0.1, 0.2, 0.3, 0.4]), vote=True)
    assert matches.centre(pose, quorum=3) == pytest.approx([60, 50])
    assert matches.centre(pose, quorum=4) is None
    score = matches.score(LENS.wide(FRAME, pose), moved(pose, np.array([[60, 50]])))
    assert score[0] == pytest.approx((1 - np.exp(-0.6)) / (1 - np.exp(-1)))
