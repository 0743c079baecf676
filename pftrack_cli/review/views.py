"""A review as the page is told of it."""

from typing import Any

import numpy as np

from pftrack_cli.engine.smoothing.two_pass import SightLevel, Trace
from pftrack_cli.review.document.marks import Marks
from pftrack_cli.review.document.presets import accurate_obstacle, has_accurate_extra, is_accurate
from pftrack_cli.review.document.rows import mask_of
from pftrack_cli.review.doubts import worth_a_look
from pftrack_cli.review.exports import Exporter
from pftrack_cli.review.session import Session


def video_view(session: Session) -> dict[str, Any]:
    """What changes only if the frames are numbered anew."""
    with session.changed:
        access, shown, tracker = session.footage.access, session.footage.shown, session.document.settings.tracker
        return {
            "name": access.name,
            "width": access.width,
            "height": access.height,
            "pixelAspect": float(access.pixel_aspect),
            "first": shown[0],
            "last": shown[-1],
            "times": [round(access.frame_index.time(frame), 6) for frame in shown],
            "renumbered": session.footage.renumbered,
            "tracker": tracker,
            "accurateObstacle": accurate_obstacle(tracker),
            "findsObjects": has_accurate_extra(),
            "csv": str(session.store.csv),
        }


def status_view(session: Session, exporter: Exporter) -> dict[str, Any]:
    """Cheap enough to ask for several times a second."""
    activities = {"tracking": session.tracker.activity, "reading": session.footage.reading, "export": exporter.activity}
    return {
        "revision": session.revision,
        "renumbered": session.footage.renumbered,
        "notices": list(session.notices.messages),
        **{name: activity and activity.view() for name, activity in activities.items()},
    }


def tracks_view(session: Session, exporter: Exporter) -> dict[str, Any]:
    with session.changed:
        document, traces, tracker, footage = session.document, session.traces, session.tracker, session.footage
        frames, shown, extent = footage.frames, footage.shown, document.extent.within(footage.frames)
        pending = {"waiting": tracker.waiting, "cancelled": sorted(tracker.cancelled, key=lambda each: each.first)}
        view = {
            "revision": session.revision,
            "renumbered": footage.renumbered,
            "undo": session.earlier[-1].change.text if session.earlier else None,
            "redo": session.undone[-1].change.text if session.undone else None,
            "asOpened": document.as_opened,
            "accurate": is_accurate(document.settings),
            "canExtend": bool(traces) and not (shown[0] in extent and shown[-1] in extent),
            "cuts": footage.cuts(footage.view) or footage.cuts(document.extent) or [],
            "problem": tracker.problem,
            "saved": session.store.csv.is_file(),
            "unsaved": session.unsaved,
            "exports": exporter.view(),
        }
    marks, rows = document.marks, slice(shown.start - frames.start, shown.stop - frames.start)
    targets, doubts = [], []
    for target, whole in sorted(traces.items()):
        trace = whole.part(rows)
        spans = {
            state: [[each.first, each.last] for each in segments if each.target == target]
            for state, segments in pending.items()
        }
        targets.append(
            {
                "id": target,
                "name": marks.names.get(target, ""),
                "boxes": trace.boxes.round(2).ravel().tolist(),
                "confidence": trace.confidence.round(2).tolist(),
                "sight": trace.sight.tolist(),
                "given": marks.boxed_frames(target),
                "absent": [[first, last] for number, first, last in marks.absences if number == target],
                "kept": [[first, last] for number, first, last in marks.kept if number == target],
                **spans,
            }
        )
        doubts += _doubts(target, whole, marks, [*spans["waiting"], *spans["cancelled"]], frames, shown)
    return view | {"targets": targets, "doubts": sorted(doubts, key=lambda doubt: -doubt["weight"])}


def _doubts(
    target: int, trace: Trace, marks: Marks, pending: list[list[int]], frames: range, shown: range
) -> list[dict[str, Any]]:
    # Somebody has vouched for a kept row, unless its file doubts it.
    vouched = mask_of(marks.kept, target, frames) & trace.located & (trace.confidence >= 1)
    given = np.flatnonzero(vouched | np.isin(frames, marks.boxed_frames(target))).tolist()
    settled = mask_of(marks.absences, target, frames) | (trace.sight == SightLevel.NONE) | ~np.isin(frames, shown)
    for first, last in pending:
        settled[first - frames.start : last + 1 - frames.start] = True
    return [
        {"target": target, "weight": weight, "frame": frames[row], "first": frames[first], "last": frames[last]}
        for weight, row, first, last in worth_a_look(trace, given or [int(trace.located.argmax())], settled)
    ]
