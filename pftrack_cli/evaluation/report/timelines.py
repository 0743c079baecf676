"""Overlap over time on one sequence, and a picture of the frame on which each tracker first lost the target."""

import base64
from collections.abc import Mapping, Sequence

import cv2
import numpy as np

from pftrack_cli.engine.arrays import FloatArray, Image
from pftrack_cli.evaluation.datasets import LabelledSequence
from pftrack_cli.evaluation.outcomes import Outcome, ScoredRun
from pftrack_cli.evaluation.report.styles import Style, keyed, text
from pftrack_cli.media.inputs import open_source

_WIDTH, _HEIGHT, _LEFT, _TOP = 1060, 84, 30, 8
_MAX_POINTS = 500
_THUMBNAIL = np.array([320, 200])
_CONTEXT = 2.2
_TRUTH_COLOUR = "#3ddc68"


def timeline(outcomes: Sequence[Outcome], styles: Mapping[str, Style]) -> str:
    """HTML for one seed of each tracker on the same sequence."""
    sequence = outcomes[0].sequence
    count = len(sequence.truth)
    xs = _LEFT + np.linspace(0, _WIDTH, count)
    parts, thumbnails, held = [_backdrop(xs, ~np.isnan(sequence.truth[:, 0]), sequence.start)], [], []
    for outcome in reversed(outcomes):
        parts += [_line(xs, run, outcome.tracker, styles[outcome.tracker].colour) for run in outcome.runs]
    for outcome in outcomes:
        style = styles[outcome.tracker]
        losses = [(step, run) for run in outcome.runs if (step := run.comparison.first_loss()) is not None]
        for step, run in losses:
            parts.append(f'<circle cx="{xs[run.rows[step]]:.1f}" cy="{_TOP + _HEIGHT}" r="4" fill="{style.colour}"/>')
        if not losses:
            held.append(f"<span>{keyed(outcome.tracker, style)}</span>")
        else:
            step, run = min(losses, key=lambda loss: loss[0])
            start = f", from {sequence.start + run.rows[0]}" if run.rows[0] else ""
            caption = f"{keyed(outcome.tracker, style)} <em>lost at {sequence.start + run.rows[step]}{start}</em>"
            picture = _thumbnail(sequence, run, step, style.colour)
            thumbnails.append(f"<figure>{picture}<figcaption>{caption}</figcaption></figure>")
    tags = " ".join(sorted(sequence.attributes))
    never_lost = f'<p class="held">never lost: {"".join(held)}</p>' if held else ""
    return (
        f'<article class="card"><div class="line"><h4>{text(sequence.name)} <small>{text(tags)}</small></h4>'
        f'{never_lost}</div><svg class="timeline" viewBox="0 0 {_LEFT + _WIDTH + 8} {_TOP + _HEIGHT + 20}">'
        f'{"".join(parts)}</svg><div class="thumbnails">{"".join(thumbnails)}</div></article>'
    )


def _backdrop(xs: FloatArray, visible: FloatArray, start: int) -> str:
    """The scales, and a band over each stretch on which the target is absent."""
    edges = np.flatnonzero(np.diff(np.r_[True, visible, True])).reshape(-1, 2)
    spans = xs[np.minimum(edges, len(xs) - 1)]
    parts = [f'<rect x="{a:.1f}" y="{_TOP}" width="{max(b - a, 1):.1f}" height="{_HEIGHT}"/>' for a, b in spans]
    for overlap in (0, 0.5, 1):
        y = _TOP + _HEIGHT * (1 - overlap)
        parts.append(f'<path class="grid" d="M{_LEFT} {y}h{_WIDTH}"/>')
        parts.append(f'<text x="{_LEFT - 8}" y="{y + 4}" text-anchor="end">{overlap}</text>')
    for share, anchor in ((0, "start"), (0.25, "middle"), (0.5, "middle"), (0.75, "middle"), (1, "end")):
        frame = round(share * (len(xs) - 1))
        parts.append(
            f'<text x="{xs[frame]:.1f}" y="{_TOP + _HEIGHT + 17}" text-anchor="{anchor}">{start + frame}</text>'
        )
    return "".join(parts)


def _line(xs: FloatArray, run: ScoredRun, tracker: str, colour: str) -> str:
    """A long sequence is thinned to the lowest overlap of each stretch, so that no failure is smoothed away."""
    xs = xs[np.array(run.rows)]
    starts = np.arange(0, len(xs), -(-len(xs) // _MAX_POINTS))
    overlaps = np.fmin.reduceat(np.where(run.comparison.visible, run.comparison.overlaps, np.nan), starts)
    points = [f"{x:.1f} {_TOP + _HEIGHT * (1 - overlap):.1f}" for x, overlap in zip(xs[starts], overlaps, strict=True)]
    moves = np.where(np.r_[True, np.isnan(overlaps[:-1])], "M", "L")
    path = "".join(moves[index] + points[index] for index in np.flatnonzero(~np.isnan(overlaps)))
    return f'<path class="overlap" stroke="{colour}" d="{path}"><title>{text(tracker)}</title></path>'


def _thumbnail(sequence: LabelledSequence, run: ScoredRun, step: int, colour: str) -> str:
    frame = sequence.start + run.rows[step]
    with open_source(sequence.footage) as source:
        image = next(source.frames(frame, frame)).image
    boxes = np.array([run.comparison.truth[step], run.comparison.boxes[step]])
    picture, corner, scale = _view(image, boxes)
    outlines = ""
    for (x, y, w, h), stroke in zip((boxes - [*corner, 0, 0]) * scale, (_TRUTH_COLOUR, colour), strict=True):
        shape = f'<rect x="{x:.1f}" y="{y:.1f}" width="{w:.1f}" height="{h:.1f}"'
        outlines += f'{shape} class="halo"/>{shape} stroke="{stroke}"/>'
    jpeg = base64.b64encode(cv2.imencode(".jpg", picture, [cv2.IMWRITE_JPEG_QUALITY, 72])[1].tobytes()).decode()
    return (
        f'<div class="view"><img alt="Frame {frame}" src="data:image/jpeg;base64,{jpeg}">'
        f'<svg viewBox="0 0 {_THUMBNAIL[0]} {_THUMBNAIL[1]}">{outlines}</svg></div>'
    )


def _view(image: Image, boxes: FloatArray) -> tuple[Image, FloatArray, float]:
    """The part of `image` round `boxes` at thumbnail size, with its top-left corner and its scale."""
    size = np.array(image.shape[1::-1])
    low, high = boxes[:, :2].min(axis=0), (boxes[:, :2] + boxes[:, 2:]).max(axis=0)
    scale = float(
        np.clip(min(_THUMBNAIL / (_CONTEXT * (high - low))), min(_THUMBNAIL / size), max(2, *_THUMBNAIL / size))
    )
    spare = size - _THUMBNAIL / scale
    corner = np.where(spare > 0, np.clip((low + high - _THUMBNAIL / scale) / 2, 0, spare), spare / 2)
    smooth = cv2.GaussianBlur(image, (0, 0), 0.4 / scale) if scale < 1 else image
    matrix = np.c_[np.eye(2), -corner] * scale
    return cv2.warpAffine(smooth, matrix, tuple(_THUMBNAIL.tolist()), borderValue=(48, 35, 28)), corner, scale
