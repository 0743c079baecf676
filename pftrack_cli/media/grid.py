"""A pixel grid over a frame, to read a box from."""

from pftrack_cli.engine.arrays import Image
from pftrack_cli.media.canvas import Canvas
from pftrack_cli.media.palette import INK, WHITE

_STEPS = (10, 20, 50, 100, 200, 500, 1000)


def with_grid(image: Image) -> Image:
    """No margin and no scaling, so that a viewer's pointer position is the frame's too."""
    canvas = Canvas(image.copy())
    room = canvas.text_width(str(canvas.width)) + 4 * canvas.padding
    step = next((step for step in _STEPS if step >= room), _STEPS[-1])
    fine = step // (2 if str(step).startswith("2") else 5)
    weight = canvas.pixels(0.7)
    for spacing, colour, shift, opacity in ((fine, WHITE, 0, 0.14), (step, INK, weight, 0.45), (step, WHITE, 0, 0.7)):
        if spacing >= 8 * weight:
            for x in range(spacing, canvas.width, spacing):
                canvas.shade(x + shift, 0, weight, canvas.height, colour, opacity)
            for y in range(spacing, canvas.height, spacing):
                canvas.shade(0, y + shift, canvas.width, weight, colour, opacity)
    for x in range(step, canvas.width - room // 2, step):
        canvas.tag(str(x), x - canvas.text_width(str(x)) / 2 - canvas.padding, 0, INK, 0.7)
    for y in range(step, canvas.height - canvas.line_height // 2, step):
        canvas.tag(str(y), 0, y - canvas.line_height / 2, INK, 0.7)
    return canvas.image
