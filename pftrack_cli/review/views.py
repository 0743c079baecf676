"""A review as the page is told of it."""

from typing import Any

from pftrack_cli.review.doubts import doubts_of
from pftrack_cli.review.edits import Marks
from pftrack_cli.review.session import Activity, Session
from pftrack_cli.runs.both_ways.segments import absent_mask

WORTH_A_LOOK = 1.0
"""The least weight of a doubt that the page lists. The weightiest is always offered."""


def video_view(session: Session) -> dict[str, Any]:
    """What never changes."""
    access = session.access
    return {
        "name": access.name,
        "width": access.width,
        "height": access.height,
        "pixelAspect": float(access.pixel_aspect),
        "first": access.frame_index.frames[0],
        "last": access.frame_index.frames[-1],
        "times": [round(time, 6) for time in access.frame_index.times],
        "tracker": session.version.settings.tracker,
        "csv": str(session.store.csv),
    }


def status_view(session: Session, export: Activity | None) -> dict[str, Any]:
    """Cheap enough to ask for several times a second."""
    activity = export or session.activity
    return {
        "revision": session.revision,
        "activity": activity and {"name": activity.name, "done": activity.done, "total": activity.total},
    }


def tracks_view(session: Session) -> dict[str, Any]:
    with session.changed:
        version, pending = session.version, session.pending
        view = {
            "revision": session.revision,
            "canUndo": bool(session.earlier),
            "canRedo": bool(session.undone),
            "asOpened": version.as_opened,
            "paused": session.paused,
            "problem": session.problem,
            "unsaved": session.unsaved,
        }
    marks, frames = Marks.of(version.settings), session.access.frame_index.frames
    targets, doubts = [], []
    for target, trace in sorted(version.traces.items()):
        given = sorted(frame for frame, number, _ in marks.boxes if number == target and frame in frames)
        absences = [absence for absence in marks.absences if absence.id == target]
        waiting = [stretch.frames for stretch in pending if stretch.target == target]
        targets.append(
            {
                "id": target,
                "name": marks.names.get(target, ""),
                "boxes": trace.boxes.round(2).ravel().tolist(),
                "confidence": trace.confidence.round(2).tolist(),
                "sight": trace.sight.tolist(),
                "given": given,
                "absent": [[absence.first, absence.last] for absence in absences],
                "pending": [[span[0], span[-1]] for span in waiting],
            }
        )
        rows = [frame - frames.start for frame in given]
        for weight, row, first, last in doubts_of(trace, rows, absent_mask(absences, frames)) if rows else ():
            if not any(frames[row] in span for span in waiting):
                place = {"frame": frames[row], "first": frames[first], "last": frames[last]}
                doubts.append({"target": target, "weight": weight, **place})
    doubts.sort(key=lambda doubt: -doubt["weight"])
    listed = doubts[:1] + [doubt for doubt in doubts[1:] if doubt["weight"] >= WORTH_A_LOOK]
    return view | {"targets": targets, "doubts": listed}
