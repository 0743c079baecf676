"""A window that shows frames and takes keys and dragged boxes."""

import os
import subprocess
import sys
from contextlib import suppress
from functools import cache

import cv2

from pftrack_cli.engine.arrays import Image
from pftrack_cli.engine.geometry import Box
from pftrack_cli.media.drawing.canvas import INK, WHITE, Canvas
from pftrack_cli.media.drawing.overlay import corners
from pftrack_cli.media.files.images import resized

_TITLE = "pftrack"
_LARGEST = (1280, 720)
_SMALLEST_WIDTH = 640
_SHORTEST_DRAG = 4
_KEYS = {10: "enter", 13: "enter", 27: "escape", 32: "space"}


@cache
def window_obstacle() -> str | None:
    """Why no window can be opened, if none can."""
    if sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        return "there is no display"
    # In another process, because Qt aborts the whole program if it cannot reach the display.
    trial = subprocess.run([sys.executable, "-P", "-c", "import cv2; cv2.namedWindow('trial')"], capture_output=True)
    if b"not implemented" in trial.stderr:
        return "this is OpenCV's headless build; install opencv-contrib-python in its place"
    return "the display cannot be reached" if trial.returncode else None


class Window:
    """Frames are scaled to fit a screen. Boxes are in the frame's own pixels."""

    def __init__(self, width: int, height: int) -> None:
        self._scale = min(_LARGEST[0] / width, _LARGEST[1] / height, max(_SMALLEST_WIDTH / width, 1))
        self._size = (max(round(width * self._scale), 1), max(round(height * self._scale), 1))
        self._anchor: tuple[int, int] | None = None
        self._pointer = (0, 0)
        self._dragged: Box | None = None
        cv2.namedWindow(_TITLE, cv2.WINDOW_AUTOSIZE | cv2.WINDOW_GUI_NORMAL)
        cv2.setMouseCallback(_TITLE, self._on_mouse)

    @property
    def dragging(self) -> bool:
        return self._anchor is not None

    def show(self, image: Image, hint: str, seconds: float = 0.02) -> str | None:
        """Show `image` for a while. Returns the key pressed; closing the window counts as "escape"."""
        canvas = Canvas(resized(image, *self._size))
        if self._anchor:
            outline = [corners(self._spanned())]
            canvas.lines(outline, INK, 3, closed=True)
            canvas.lines(outline, WHITE, 1, closed=True)
        canvas.tag(hint, canvas.width, canvas.height, INK, 0.7)
        cv2.imshow(_TITLE, canvas.image)
        code = cv2.waitKey(max(round(1000 * seconds), 1))
        if not self._is_open():
            return "escape"
        return None if code < 0 else _KEYS.get(code, chr(code).lower())

    def take_box(self) -> Box | None:
        """The box dragged since the last call, if any."""
        box, self._dragged = self._dragged, None
        return box

    def close(self) -> None:
        with suppress(cv2.error):
            cv2.destroyWindow(_TITLE)
            cv2.waitKey(1)

    def _is_open(self) -> bool:
        try:
            return cv2.getWindowProperty(_TITLE, cv2.WND_PROP_VISIBLE) != 0
        except cv2.error:
            return False

    def _on_mouse(self, event: int, x: int, y: int, *_: object) -> None:
        self._pointer = (min(max(x, 0), self._size[0]), min(max(y, 0), self._size[1]))
        if event == cv2.EVENT_LBUTTONDOWN:
            self._anchor = self._pointer
        elif event == cv2.EVENT_LBUTTONUP and self._anchor:
            box = self._spanned()
            if min(box.w, box.h) >= max(_SHORTEST_DRAG, self._scale):
                self._dragged = Box(*(round(value / self._scale, 1) for value in box))
            self._anchor = None

    def _spanned(self) -> Box:
        (left, right), (top, bottom) = map(sorted, zip(self._anchor or self._pointer, self._pointer, strict=True))
        return Box(left, top, right - left, bottom - top)
