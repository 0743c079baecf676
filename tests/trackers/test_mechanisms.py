"""Each mechanism of the papers, on a scene where it has to earn its place."""

import numpy as np
import pytest

from pftrack_cli import create_tracker
from pftrack_cli.engine.estimate import State
from pftrack_cli.engine.filter.particle_filter import FilterSettings, ParticleFilter
from pftrack_cli.engine.geometry import intersection
from pftrack_cli.engine.observation.sift import SiftSettings, StableSift
from pftrack_cli.engine.observation.symmetry import ASYMMETRIC, SYMMETRIC, UNKNOWN, update_rule
from pftrack_cli.engine.region import TrackerFrame
from pftrack_cli.trackers.registry import TRACKER_NAMES
from tests import scenes
from tests.following import follow
from tests.shots import view, with_patch


def patch_at(lefts):
    """A chequered target before a camera that stands still. None is a frame without it."""
    return [(view(0), None) if left is None else (with_patch(view(0), left), (left, 60, 32, 24)) for left in lefts]


@pytest.mark.parametrize("side", ["left", "right"])
@pytest.mark.parametrize("plate_shows", [True, False])
def test_iclepf_beats_clepf_on_a_half_hidden_car(side, plate_shows):
    scene = list(scenes.half_hidden(side, plate_shows=plate_shows, frames=50))
    plain, symmetric = follow("clepf", scene), follow("iclepf", scene)
    assert symmetric.overlaps[15:45].mean() > plain.overlaps[15:45].mean() + 0.08
    assert set(symmetric.states[15:45]) == {"occluded"}
    assert (symmetric.detail("symmetry")[10], symmetric.detail("symmetry")[30]) == (SYMMETRIC, ASYMMETRIC)
    assert symmetric.overlaps[-1] > 0.85


def test_iclepf_is_clepf_when_there_is_no_axis():
    scene = list(scenes.driving(15, plate=None))
    assert np.array_equal(follow("iclepf", scene, {"symmetry.own_axis": False}).boxes, follow("clepf", scene).boxes)


def test_iclepf_finds_the_axis_of_a_car_without_a_plate():
    scene = list(scenes.half_hidden(plate=None, plate_shows=False, frames=45))
    assert follow("iclepf", scene).overlaps[15:].mean() > follow("clepf", scene).overlaps[15:].mean() + 0.08


@pytest.mark.parametrize(
    ("reference", "current", "confident", "rule"),
    [
        (UNKNOWN, UNKNOWN, True, 1),
        (SYMMETRIC, UNKNOWN, False, 2),
        (UNKNOWN, SYMMETRIC, True, 3),
        (SYMMETRIC, UNKNOWN, True, 4),
        (SYMMETRIC, ASYMMETRIC, True, 5),
    ],
)
def test_the_five_update_rules(reference, current, confident, rule):
    assert update_rule(reference, current, confident) == rule


def test_mirrored_descriptors_match_the_half_that_was_hidden_at_the_start():
    (hidden, box), (clear, later) = scenes.half_hidden(hidden=[0], frames=2)

    def mirrored_matches(image, box_there, axis):
        sift = StableSift(SiftSettings(interval=1, target_pixels=96), first, axis)
        sift.update(seen := at(image, box_there), State.OCCLUDED)
        return sift.details(seen.pose)["mirrored_matches"]

    def at(image, box_there):
        return ParticleFilter(FilterSettings(), TrackerFrame(image), box_there, None).posterior

    first = at(hidden, box)
    assert mirrored_matches(clear, later, axis=0) >= 5
    assert mirrored_matches(clear, later, axis=None) == 0
    assert mirrored_matches(hidden, box, axis=0) < mirrored_matches(clear, later, axis=0) / 2


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("side", ["left", "right"])
def test_mffpf_picks_the_whole_of_its_own_car_over_a_twin_by_the_plate(side, seed):
    run = follow("mffpf", scenes.twins_after_occlusion(own_side=side, frames=45), {"plate.reader": "off"}, seed)
    assert set(run.states[20:35]) == {"lost"}
    assert run.detail("plate")[20:35] == [None] * 15
    assert [found for found in run.detail("found_by") if found] == ["plate"]
    assert run.overlaps[-1] > 0.85


def test_mffpf_does_not_leap_to_the_twin_beside_its_car_as_a_lorry_hides_it():
    run = follow("mffpf", list(scenes.road_scene())[:175], {"plate.reader": "off"})
    assert {state for state, overlap in zip(run.states, run.overlaps, strict=True) if not overlap > 0.1} <= {"lost"}
    assert run.overlaps[-1] > 0.7


def test_without_plates_mffpf_cannot_tell_the_twins_apart():
    ends = [
        follow("mffpf", scenes.twins_after_occlusion(own_side=side, frames=40), {"plate.enabled": False}).overlaps[-1]
        for side in ("left", "right")
    ]
    assert min(ends) < 0.3


def test_the_search_widens_until_it_finds_a_target_that_comes_back_elsewhere():
    scene = patch_at([20] * 10 + [None] * 3 + [260] * 20)
    run = follow("mffpf", scene)
    radii = [radius for radius in run.detail("search_radius") if radius]
    assert radii == sorted(radii)
    assert run.overlaps[-1] > 0.7
    assert follow("mffpf", scene, {"search.tiles": 0}).overlaps[-1] == 0


def test_alpha_leans_to_colour_for_a_distant_target_and_to_sift_under_occlusion():
    usual = create_tracker("mffpf").settings.fusion.alpha
    assert follow("mffpf", scenes.driving(8, width=22)).detail("alpha")[-1] > usual + 0.1
    hidden = follow("mffpf", scenes.half_hidden(frames=22)).detail("alpha")
    assert hidden[10] == pytest.approx(usual)
    assert hidden[-1] < usual - 0.05


def test_mffpf_holds_a_still_box_and_lets_go_of_a_creeping_one():
    boxes = follow("mffpf", scenes.still(60)).boxes
    assert np.abs(boxes - boxes[0]).max() < 0.5
    assert follow("mffpf", scenes.driving(60, growth=1.15)).overlaps[-1] > 0.85


@pytest.mark.parametrize("name", ["clepf", "iclepf"])
def test_the_particle_count_rises_under_occlusion_and_falls_back(name):
    run = follow(name, scenes.half_hidden(share=1, plate_shows=False, hidden=range(10, 42), frames=50))
    counts = [estimate.particles for estimate in run.estimates]
    assert counts[9:14] == [150, 150, 160, 170, 180]
    assert (max(counts), counts[-1]) == (410, 150)


def test_high_order_motion_holds_a_curve_that_first_order_loses():
    scene = list(scenes.curving(60, period=40))
    blind = {"sampling.guided": False, "motion": {"position_noise": 0.15, "momentum": 1}, "high_order.alpha": 1}
    first, third = (follow("hopf", scene, {**blind, "high_order.order": m}).overlaps.mean() for m in (1, 3))
    assert third > first + 0.2


@pytest.mark.parametrize(("sky", "least"), [(scenes.glare_sky, 0.96), (scenes.fast_sky, 0.89)])
def test_mlpf_covers_the_aircraft_where_pf_does_not(sky, least):
    scene = list(sky())
    truth = np.array([box for _, box in scene])

    def share_right(name, seed):
        boxes, area = follow(name, scene, seed=seed).boxes, truth[:, 2] * truth[:, 3]
        return np.mean((intersection(boxes, truth) >= 0.7 * area) & (boxes[:, 2] * boxes[:, 3] <= 2 * area))

    assert np.median([share_right("mlpf", seed) for seed in range(3)]) >= least
    assert share_right("pf", 0) < 0.64


def test_the_gate_refuses_a_jump_and_then_opens():
    run = follow("mlpf", patch_at([100] + [120] * 5), {"layers.gate": 0.3})
    assert run.states[1] == "lost"
    assert run.overlaps[-1] > 0.8


SWITCHES = {
    "clepf": ["entropy.taylor=0", "entropy.learning_rate=0", "entropy.plateau=0.8", "growth.step=0"],
    "iclepf": [
        "plate.enabled=0",
        "symmetry.symmetric_rate=0",
        "symmetry.half_rate=0",
        "symmetry.protect_hidden_half=0",
    ],
    "isiftpf": [
        "sift.interval=0",
        "sift.mirror=0",
        "sift.blend=1",
        "sift.window=1",
        "sift.admit_above=5",
        "sift.drop_below=1",
    ],
    "mffpf": ["fusion.adaptation=0", "fusion.alpha=0", "fusion.rule=sum", "correlation.enabled=0", "sift.interval=0"],
    "mlpf": ["layers.subordinates=0", "layers.radius=0", "histogram.learning_rate=0"],
    "hopf": [
        "high_order.order=1",
        "high_order.alpha=1",
        "high_order.clusters=0",
        "high_order.kept_weight=0",
        "subspace.rank=1",
    ],
}


@pytest.mark.parametrize("name", SWITCHES)
def test_no_setting_is_disconnected(name):
    """Runs repeat exactly, so a setting that reaches nothing gives the same boxes. Its effect is tested elsewhere."""
    scene = list(scenes.half_hidden(hidden=range(18, 26), frames=32))
    # The plate matters only where it is the sole axis, and a keypoint's probation takes several detections.
    start = {"iclepf": {"symmetry.own_axis": False}, "isiftpf": {"sift.interval": 5}}.get(name, {})
    usual = follow(name, scene, start).boxes
    for switch in SWITCHES[name]:
        assert not np.array_equal(follow(name, scene, start | dict([switch.split("=")])).boxes, usual), switch


def test_each_tracker_explains_its_own_workings():
    scene = list(scenes.driving(6))
    labels = {}
    for name in TRACKER_NAMES:
        tracker = create_tracker(name, settings={"sift.interval": 5} if name in ("isiftpf", "mffpf") else {})
        tracker.init(*scene[0])
        for frame, _ in scene[1:]:
            tracker.update(frame)
        labels[name] = {shape.label for shape in tracker.explain()}
    assert labels["iclepf"] == {"particles", "plate", "axis"}
    assert labels["isiftpf"] == labels["mffpf"] == {"particles", "keypoints", "matches", "plate", "axis"}
    assert labels["mlpf"] == {"M-particles", "S-particles"}
    assert labels["hopf"] == {"particles", "cluster centres"}
