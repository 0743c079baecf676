"""What each of the papers' learning rules does to a model, against values worked by hand."""

import numpy as np
import pytest

from pftrack_cli.engine.estimate import State
from pftrack_cli.engine.features.keypoints import KeypointModel, Keypoints
from pftrack_cli.engine.filter.particles import Particles
from pftrack_cli.engine.filter.posterior import Posterior
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.observation.entropy import EntropySettings
from pftrack_cli.engine.observation.foreground import Foreground, ForegroundSettings
from pftrack_cli.engine.observation.histogram import ColourHistogram, kernel
from pftrack_cli.engine.observation.symmetry import ONE_HALF, SymmetricEntropy, SymmetrySettings
from pftrack_cli.engine.poses import pose_of
from pftrack_cli.engine.region import Region, TrackerFrame

POSE = pose_of(Box(50, 50, 100, 100))
RED, GREEN = (0, 0, 255), (0, 255, 0)


def painted(left, right):
    image = np.empty((200, 200, 3), np.uint8)
    image[:, :100], image[:, 100:] = left, right
    return Posterior(Particles(POSE[None], np.zeros(1)), Region.reaching(TrackerFrame(image), POSE, (64, 64), 2))


def test_the_kernel_is_equation_4():
    middle, half_way, corner = kernel(np.array([[0.1, 0], [0.5, 0.25], [0.5, 0.5]]), plateau=0.25)
    assert (middle, half_way, corner) == pytest.approx((1, 0.75, 0))


def test_a_template_is_renewed_at_its_rate_beside_its_anchor():
    model = ColourHistogram(painted(RED, RED), rate=0.5, anchor=0.2)
    for _ in range(2):
        model.update(painted(GREEN, GREEN), State.TRACKED)
    assert painted(GREEN, GREEN).score(model) == pytest.approx((0.8 * 0.75) ** 0.5)


@pytest.mark.parametrize("protected", [True, False])
def test_rule_5_as_printed_copies_the_occluder_and_the_default_does_not(protected):
    # Two colours to a half, since one alone has no entropy.
    def striped(left, right):
        view = painted(left, right)
        view.region.frame.image[:100] = (255, 0, 0)
        return view

    clear, half_hidden = striped(RED, RED), striped(GREEN, RED)
    entropy = EntropySettings(cells=False, taylor=False, anchor=0)
    symmetry = SymmetrySettings(threshold=0.2, own_axis=False, try_halves=False, protect_hidden_half=protected)
    model = SymmetricEntropy(entropy, symmetry, clear, Foreground(ForegroundSettings(), clear), plate=0.0)
    model.update(half_hidden, State.TRACKED)
    assert model.details()["rule"] == ONE_HALF
    remembered = clear if protected else half_hidden
    assert model.template.half_scores(remembered.region, remembered.poses, 0)[0] == pytest.approx([1, 1], abs=1e-3)


POINTS = np.array([[80.0, 80], [120, 80], [80, 120], [120, 120]])
DESCRIPTORS = 100 * np.eye(4, 128, dtype=np.float32)


def keypoints_after(detections, blend=0.0):
    """A model of the first three points, after detections that each show the points of these indices."""
    model = KeypointModel(Keypoints(POINTS[:3], DESCRIPTORS[:3].copy()), POSE, window=3)
    for shown in detections:
        matches = model.match(Keypoints(POINTS[shown], 1.1 * DESCRIPTORS[shown]), 0.4, None)
        model.renew(matches, POSE, drop=0.2, admit=0.4, blend=blend)
    return model


def test_stability_is_a_points_share_of_the_recent_matches():
    assert keypoints_after([[0, 1]] * 2).stability == pytest.approx([3 / 7, 3 / 7, 1 / 7])


def test_a_point_that_has_not_matched_for_a_whole_window_is_dropped():
    assert keypoints_after([[0, 1]] * 3).descriptors.argmax(axis=1).tolist() == [0, 1]


def test_a_new_point_is_admitted_only_after_its_probation():
    assert [keypoints_after([[0, 1, 2, 3]] * count).admitted[3] for count in (1, 2, 3)] == [False, False, True]


def test_a_descriptor_follows_its_match_by_equation_17():
    assert keypoints_after([[0, 1]], blend=0.3).descriptors.max(axis=1) == pytest.approx([103, 103, 100])
