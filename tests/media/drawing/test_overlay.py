import numpy as np
import pytest

from pftrack_cli.engine.estimate import State
from pftrack_cli.engine.explanation import Circle, Dots, Lines, Outline
from pftrack_cli.engine.geometry import Box
from pftrack_cli.media.drawing.canvas import CYAN, RED, target_colour, with_grid
from pftrack_cli.media.drawing.overlay import Mark, Overlay, ShapeLegend


def ground(width=960, height=540):
    return np.full((height, width, 3), 100, np.uint8)


def changed(overlay, image):
    return (overlay.drawn_on(image) != image).any(axis=2)


@pytest.mark.parametrize("scale", [0.25, 1, 4])
def test_the_box_lies_on_its_pixels_at_any_resolution(scale):
    box = Box(*(scale * np.array([300, 200, 200, 100])))
    image = ground(round(960 * scale), round(540 * scale))
    rows, columns = np.nonzero(changed(Overlay([Mark(box, RED)]), image))
    assert (columns.min() + columns.max() + 1) / 2 == pytest.approx(box.centre[0], abs=0.5)
    assert (rows.min() + rows.max() + 1) / 2 == pytest.approx(box.centre[1], abs=0.5)
    assert np.ptp(columns) - box.w <= 3 * scale + 2
    assert (image == 100).all()


def test_tracked_is_solid_occluded_dashed_and_lost_only_corners():
    edges = {
        state: changed(Overlay([Mark(Box(300, 200, 200, 100), RED, state)]), ground())[300, 300:500] for state in State
    }
    assert edges[State.TRACKED].all()
    assert np.count_nonzero(np.diff(edges[State.OCCLUDED])) > 10
    assert np.count_nonzero(np.diff(edges[State.LOST])) == 2


@pytest.mark.parametrize("box", [Box(-500, -500, 40, 40), Box(950, 530, 40, 40), Box(1e12, -1e12, 1e9, 4)])
def test_the_label_stays_in_the_picture(box):
    assert changed(Overlay([Mark(box, RED, State.OCCLUDED, "MFFPF 0.10")]), ground()).sum() > 1000


def test_the_papers_colours():
    red, yellow, blue = (np.array(target_colour(name, 0)) > 160 for name in ("mffpf", "iclepf", "isiftpf"))
    assert (red.tolist(), yellow.tolist(), blue.tolist()) == ([0, 0, 1], [0, 1, 1], [1, 0, 0])


def test_every_target_has_its_own_colour():
    assert len({target_colour("pf", place) for place in range(64)}) == 64


def test_heavier_dots_are_larger():
    dots = Dots("particles", np.array([[200.0, 100], [600, 100]]), np.array([1e-9, 1e-6]))
    drawn = changed(Overlay(shapes=[dots], legend=[("particles", CYAN)]), ground())[:200]
    assert 0 < 2 * drawn[:, :400].sum() < drawn[:, 400:].sum()


def test_every_kind_of_shape_is_drawn_and_keeps_its_colour():
    shapes = [
        Lines("flow", np.array([[100.0, 50, 200, 50]])),
        Outline("plate", Box(300, 50, 50, 20)),
        Circle("search", (500, 100), 50),
        Dots("none yet", np.empty((0, 2)), np.empty(0)),
    ]
    legend = ShapeLegend([RED])
    entries = legend.entries(shapes)
    drawn = changed(Overlay(shapes=shapes, legend=entries), ground())
    assert drawn[50, [150, 325, 500]].all()
    assert drawn[450:, :150].any()
    assert legend.entries(shapes[::-1][:2]) == entries


def test_grid_lines_lie_on_round_coordinates():
    image = with_grid(ground())
    assert image.shape == (540, 960, 3)
    assert set(range(100, 960, 100)) <= set(np.flatnonzero(image[305, :, 0] > 180)) <= {*range(0, 960, 50), *range(50)}


def test_a_picture_smaller_than_its_labels_is_no_error():
    overlay = Overlay([Mark(Box(0, 0, 1, 1), RED, State.LOST, "PF")], legend=[("particles", CYAN)])
    assert overlay.drawn_on(ground(2, 2)).shape == with_grid(ground(2, 2)).shape == (2, 2, 3)
