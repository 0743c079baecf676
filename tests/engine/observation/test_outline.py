"""The object's mask by colour and edges, and the box that follows its outline."""

import cv2
import numpy as np
import pytest

from pftrack_cli.engine.features.margin import Margin
from pftrack_cli.engine.features.segmentation import INSIDE, SIDE, patch_of, segment, sides_of, strength
from pftrack_cli.engine.geometry import Box
from pftrack_cli.engine.poses import pose_of
from pftrack_cli.engine.region import TrackerFrame
from tests.following import follow

GRASS, RED = (60, 140, 60), (40, 40, 220)
BOX = Box(80, 80, 40, 40)


def field(*patches):
    image = np.full((200, 200, 3), GRASS, np.uint8)
    for x, y, w, h in patches:
        image[y : y + h, x : x + w] = RED
    return TrackerFrame(image)


def mask_of(frame):
    patch = patch_of(frame, pose_of(BOX))
    return segment(patch, np.where(patch[..., 1] > 150, 0.9, 0.1).astype(np.float32))


def test_each_side_of_the_object_is_measured_in_sides_of_the_box():
    assert sides_of(mask_of(field((76, 84, 40, 24)))) == pytest.approx([0.6, 0.4, 0.4, 0.2], abs=0.03)


def test_a_neighbour_of_the_same_colour_stays_out_of_the_mask():
    mask = mask_of(field(BOX, (124, 80, 16, 40)))
    assert mask[SIDE // 2, SIDE // 2] > 0.8
    assert mask[SIDE // 2, -4] < 0.1


def test_a_box_on_plain_ground_gets_a_weak_mask():
    assert strength(mask_of(field())) < 0.1
    assert strength(INSIDE) == pytest.approx(1)


def stretching_animal():
    """Its spots change on every frame, so no template can tell that it grows longer."""
    rng = np.random.default_rng(0)
    for length in [40] * 3 + list(range(40, 64, 2)) + [64] * 4:
        box = Box(100 - length // 2, 85, length, 30)
        image = field(box).image
        spots = cv2.resize(rng.integers(0, 50, (6, 8), np.uint8), (length, 30))
        image[85:115, box.x : box.x + length] += spots[..., None] // 2
        yield image, box


def test_the_box_follows_the_outline_of_a_target_that_changes_shape():
    scene = list(stretching_animal())
    without = follow("mffpf", scene, {"surround.silhouette": 0})
    assert follow("mffpf", scene).overlaps[-6:].mean() > without.overlaps[-6:].mean() + 0.03


def test_a_wide_margin_keeps_its_pixels_and_the_slack_of_a_tight_box_does_not():
    halved = Box(90, 90, 20, 20)
    assert Margin(field((90, 90, 20, 20)), BOX).kept(halved) == pytest.approx((85, 85, 30, 30), abs=1)
    assert Margin(field((82, 82, 36, 36)), BOX).kept(halved) == halved
