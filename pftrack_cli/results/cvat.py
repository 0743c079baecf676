"""The "CVAT for video 1.1" export."""

import re
import shutil
from tempfile import SpooledTemporaryFile
from typing import TextIO
from xml.sax.saxutils import escape

from pftrack_cli.engine.estimate import State
from pftrack_cli.engine.geometry import Box
from pftrack_cli.results.labels import Labels
from pftrack_cli.results.writers import Row, Writer

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_SPOOL_BYTES = 2**18
_HEAD = """\
<?xml version="1.0" encoding="utf-8"?>
<annotations>
  <version>1.1</version>
  <meta>
    <task>
      <name>{name}</name>
      <size>{size}</size>
      <mode>interpolation</mode>
      <labels>
{labels}      </labels>
      <original_size>
        <width>{width}</width>
        <height>{height}</height>
      </original_size>
    </task>
  </meta>
"""
_LABEL = """\
        <label>
          <name>{}</name>
          <attributes/>
        </label>
"""


class CvatWriter(Writer):
    """The file groups boxes by target, so they wait in temporary files and reach the stream in `finish`."""

    def __init__(self, stream: TextIO, name: str, width: int, height: int, labels: Labels | None = None) -> None:
        super().__init__(stream)
        self._labels = labels or Labels()
        self._name, self._width, self._height = name, width, height
        self._spools: dict[int, SpooledTemporaryFile[str]] = {}
        self._visible: dict[int, Box] = {}
        self._frames = 0

    def write(self, row: Row) -> None:
        self._frames = row.frame + 1
        if row.estimate.state is not State.LOST:
            self._visible[row.id] = row.estimate.box
            self._keyframe(row.id, row.frame, row.estimate.box, occluded=row.estimate.state is State.OCCLUDED)
        elif row.id in self._visible:
            self._keyframe(row.id, row.frame, self._visible.pop(row.id), outside=True)

    def finish(self, source_continues: bool = False) -> None:
        # CVAT holds a track's last box to the end of the video, yet refuses a keyframe beyond that end.
        if source_continues:
            for target, box in self._visible.items():
                self._keyframe(target, self._frames, box, outside=True)
        name, size = _text(self._name), self._frames + source_continues
        classes = self._labels.classes(self._spools) or [self._labels.default]
        labels = "".join(_LABEL.format(_text(label)) for label in classes)
        self.stream.write(_HEAD.format(name=name, size=size, labels=labels, width=self._width, height=self._height))
        for target, spool in sorted(self._spools.items()):
            with spool:
                label = _text(self._labels.of(target))
                self.stream.write(f'  <track id="{target - 1}" label="{label}" source="auto">\n')
                spool.seek(0)
                shutil.copyfileobj(spool, self.stream)
                self.stream.write("  </track>\n")
        self.stream.write("</annotations>\n")

    def _keyframe(self, target: int, frame: int, box: Box, occluded: bool = False, outside: bool = False) -> None:
        if target not in self._spools:
            self._spools[target] = SpooledTemporaryFile(_SPOOL_BYTES, "w+", encoding="utf-8")  # noqa: SIM115
        x, y, w, h = (round(value, 2) for value in box)
        self._spools[target].write(
            f'    <box frame="{frame}" keyframe="1" outside="{outside:d}" occluded="{occluded:d}" '
            f'xtl="{x:z.2f}" ytl="{y:z.2f}" xbr="{x + w:z.2f}" ybr="{y + h:z.2f}" z_order="0"/>\n'
        )


def valid_in_xml(text: str) -> str:
    return _NOT_IN_XML.sub("\ufffd", text)


def _text(text: str) -> str:
    return escape(valid_in_xml(text), {'"': "&quot;"})
