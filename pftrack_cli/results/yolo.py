"""YOLO's label files: one for each image, with a line for each object."""

from collections.abc import Iterable, Sequence

from pftrack_cli.results.labels import Annotation


def label_text(annotations: Iterable[Annotation], classes: Sequence[str], width: int, height: int) -> str:
    """Each line is the class's number, then the box's centre and size as shares of the picture's."""
    return "".join(_line(classes.index(each.label), each, width, height) for each in annotations)


def _line(number: int, annotation: Annotation, width: int, height: int) -> str:
    points = annotation.box.centre, (annotation.box.w, annotation.box.h)
    return f"{number} {' '.join(f'{x / width:.7f} {y / height:.7f}' for x, y in points)}\n"
