"""A person's side of a run: messages, the progress bar, the mouse and the `--show` window."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing
from typing import Self

from pftrack_cli.commands import console
from pftrack_cli.engine.geometry import Box
from pftrack_cli.errors import InputError
from pftrack_cli.media.drawing.canvas import target_colour
from pftrack_cli.media.drawing.overlay import Mark, Overlay
from pftrack_cli.media.drawing.window import Window, window_obstacle
from pftrack_cli.media.source import Frame, Source
from pftrack_cli.runs.observer import Observer, Progress
from pftrack_cli.runs.plan import RunPlan
from pftrack_cli.runs.target_set import TargetSet

_QUIT_KEYS = ("q", "escape")
_LONGEST_WAIT = 1.0
_BOXES_LISTED = 4


class Bar(Progress):
    def __init__(self, frames: int | None = None, quiet: bool = False) -> None:
        self._bar = console.progress_bar(frames, "frames", quiet)

    def stage(self, name: str, frames: int) -> None:
        self._bar.set_description(name, refresh=False)
        self._bar.reset(frames or None)

    def step(self) -> None:
        self._bar.update()

    def close(self) -> None:
        self._bar.close()


class Watcher(Observer):
    def __init__(self, tracker: str, show: bool, quiet: bool) -> None:
        if show and (obstacle := window_obstacle()):
            raise InputError(f"--show needs a window, but {obstacle}.")
        self._tracker, self._show, self._quiet = tracker, show, quiet
        self._resources = ExitStack()
        self._window: Window | None = None
        self._paused = self._live = False
        self._chosen = 0
        self._shown: tuple[float, float] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._resources.close()

    def warn(self, message: str) -> None:
        console.warn(message)

    def can_pick(self) -> bool:
        return self._show or (sys.stdin is not None and sys.stdin.isatty() and window_obstacle() is None)

    def pick(self, frames: Iterator[Frame], source: Source) -> tuple[Frame, list[Box]]:
        console.say("Drag a box round the target in the window, then press Enter.")
        window = self._open_window(source)
        frame, kept, latest = next(frames), list[Box](), list[Box]()
        while True:
            marks = [Mark(box, target_colour(self._tracker, place)) for place, box in enumerate(kept + latest)]
            hint = (
                "Enter: track   A: add another   drag: redraw" if marks else "Drag a box round the target   Esc: cancel"
            )
            key = window.show(Overlay(marks).drawn_on(frame.image), hint)
            latest = [box] if (box := window.take_box()) else latest
            if key in _QUIT_KEYS:
                raise InputError("no box was drawn. Draw one and press Enter, or give --box X,Y,W,H.")
            if key == "a":
                kept, latest = kept + latest, []
            if key in ("enter", "space") and kept + latest:
                break
            # A live picture runs on until the mouse goes down, so that the box is not stale when tracking starts.
            if source.live and not (kept or latest or window.dragging):
                frame = next(frames, frame)
        if not self._show:
            window.close()
        return frame, kept + latest

    def begin(self, plan: RunPlan, source: Source) -> None:
        settings = plan.settings
        if not self._quiet:
            boxes = " ".join(map(str, settings.boxes[:_BOXES_LISTED])) + " ..." * (len(settings.boxes) > _BOXES_LISTED)
            ways = ", both ways" * settings.both_ways
            console.say(f"Tracking {source.name} ({source.width}x{source.height}) with {settings.tracker}{ways}")
            console.say(f"{'Box' if len(settings.boxes) == 1 else 'Boxes'} {boxes} from {plan.box_origin}")
            for note in settings.create_tracker().notes():
                console.say(f"note: {note}")
        total = source.expected_frames(settings.start, settings.end)
        self._bar = self._resources.enter_context(closing(Bar(total, self._quiet)))
        self._live = source.live
        if self._show:
            self._open_window(source)

    def stage(self, name: str, frames: int) -> None:
        self._bar.stage(name, frames)

    def step(self) -> None:
        self._bar.step()

    def review(self, frame: Frame, targets: TargetSet, stop: threading.Event) -> list[tuple[int, Box]]:
        self.step()
        if not (self._show and self._window):
            return []
        image = targets.overlay(frame).drawn_on(frame.image)
        seconds = self._time_to_show(frame)
        while True:
            target = targets.ids[self._chosen]
            self._on_key(self._window.show(image, self._hint(targets), seconds), len(targets.ids))
            if (box := self._window.take_box()) and frame.readable:
                self._paused = False
                return [(target, box)]
            if self.has_quit or stop.is_set() or not (self._paused or self._window.dragging):
                return []
            seconds = 0.02

    def _open_window(self, source: Source) -> Window:
        if self._window is None:
            self._window = Window(source.width, source.height)
            self._resources.callback(self._window.close)
        return self._window

    def _on_key(self, key: str | None, target_count: int) -> None:
        if key in _QUIT_KEYS:
            self.has_quit = True
        elif key in ("space", "p"):
            self._paused = not self._paused
        elif key == "r":
            self._paused = True
        elif key == "n":
            self._chosen = (self._chosen + 1) % target_count

    def _hint(self, targets: TargetSet) -> str:
        several = len(targets.ids) > 1
        redraw = f"drag: redraw #{targets.ids[self._chosen]}   N: next" if several else "drag: redraw"
        return f"Space: {'resume' if self._paused else 'pause'}   {redraw}   Q: quit"

    def _time_to_show(self, frame: Frame) -> float:
        """A file plays no faster than it was filmed."""
        now = time.monotonic()
        wait = 0.0
        if self._shown and not self._live:
            shown_until, moment = self._shown
            wait = min(max(shown_until + frame.time - moment - now, 0), _LONGEST_WAIT)
        self._shown = (now + wait, frame.time)
        return wait
