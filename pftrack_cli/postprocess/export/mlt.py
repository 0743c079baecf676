"""A project for Shotcut and Kdenlive, in MLT's XML: the video, and over it a keyframed rectangle for each target."""

from collections.abc import Mapping
from contextlib import suppress
from itertools import groupby
from typing import TextIO
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from pftrack_cli.engine.estimate import State
from pftrack_cli.engine.geometry import Box
from pftrack_cli.errors import InputError
from pftrack_cli.media.drawing.canvas import target_colour
from pftrack_cli.media.inputs import Location, open_source
from pftrack_cli.media.source import BrokenInputError
from pftrack_cli.results.cvat import valid_in_xml
from pftrack_cli.results.writers import Row, Writer

_HALF_OPAQUE = 0x80
_OUT_OF_VIEW = Box(-20, -20, 10, 10)
"""The rectangle's place while the target is lost. An opacity of 0 is not enough: MLT still draws it, in black."""
_KDENLIVE_FORMAT = "1.00"
_KDENLIVE_INTERNAL = 237
"""Marks a transition that only stacks the tracks, which Kdenlive then replaces with its own."""
_MIX_SOUND = {"mlt_service": "mix", "sum": 1}
_STACK_PICTURES = {"mlt_service": "composite", "fill": 1, "distort": 1}


class MltWriter(Writer):
    def __init__(self, stream: TextIO, location: Location, titles: Mapping[int, str]) -> None:
        """`titles` name the targets' tracks."""
        super().__init__(stream)
        if location.video is None:
            raise InputError("--to mlt needs a video, and not a folder of pictures. Make a video of them first.")
        self._video, self._titles = location.video, titles
        self._boxes: dict[int, dict[int, Box]] = {target: {} for target in titles}

    def write(self, row: Row) -> None:
        if row.estimate.state is not State.LOST:
            self._boxes[row.id][row.frame] = row.estimate.box

    def finish(self, source_continues: bool = False) -> None:
        project = Element("mlt", LC_NUMERIC="C", version="7.0.0", producer="main_bin")
        self._add_profile(project)
        self._add_producer(project, "black_track", {"mlt_service": "color", "resource": "black", "set.test_audio": 0})
        self._add_clips(project)
        # Kdenlive plays sound only from a track of its own.
        hidden = {"sound_track": "video"} if self._has_sound else {}
        if self._has_sound:
            self._add_track(project, "sound_track", "video", "sound", {"shotcut:audio": 1, "kdenlive:audio_track": 1})
        self._add_track(project, "video_track", "video", self._video.name, {"shotcut:video": 1})
        for target, title in self._titles.items():
            clip = self._add_track(project, f"target{target}_track", f"target{target}", title, {"shotcut:video": 1})
            self._add_motion(clip, self._boxes[target])
        hidden |= dict.fromkeys(["video_track", *(f"target{target}_track" for target in self._titles)], "audio")
        self._add_timeline(project, hidden)
        indent(project)
        self.stream.write(f'<?xml version="1.0" encoding="utf-8"?>\n{tostring(project, "unicode")}\n')

    def _add_clips(self, project: Element) -> None:
        clips = {"video": (self._video.name, {"mlt_service": "avformat", "resource": str(self._video.resolve())})}
        for place, (target, title) in enumerate(self._titles.items()):
            blue, green, red = target_colour("", place)
            colour = f"#{_HALF_OPAQUE:02x}{red:02x}{green:02x}{blue:02x}"
            clips[f"target{target}"] = title, {"mlt_service": "color", "resource": colour, "mlt_image_format": "rgba"}
        # Kdenlive wants every clip in its bin, under a number.
        for number, (name, (title, properties)) in enumerate(clips.items(), 2):
            names = {"kdenlive:id": number, "kdenlive:clipname": title, "shotcut:caption": title}
            self._add_producer(project, name, {**properties, **names})
        document = {"kdenlive:docproperties.version": _KDENLIVE_FORMAT, "xml_retain": 1}
        clip_bin = _add(project, "playlist", document, id="main_bin")
        for name in clips:
            SubElement(clip_bin, "entry", self._whole, producer=name)

    def _add_track(self, project: Element, name: str, clip: str, title: str, kind: Mapping[str, object]) -> Element:
        """Returns the one clip that fills it."""
        track = _add(project, "playlist", {"shotcut:name": title, "kdenlive:track_name": title, **kind}, id=name)
        return SubElement(track, "entry", self._whole, producer=clip)

    def _add_profile(self, project: Element) -> None:
        # Opened anew, since an editor plays the whole file by its own clock, whatever --fps said.
        times: list[float] = []
        with open_source(self._video) as source, suppress(BrokenInputError):
            times.extend(source.times())
        self._has_sound = source.sound is not None
        # A project has a steady rate. At each tick, MLT shows the first frame whose rounded time is not before it.
        ticks = np.floor(np.array(times) * float(source.rate) + 0.5)
        self._shown: list[int] = np.searchsorted(ticks, np.arange(ticks[-1] + 1)).tolist()
        self._whole = {"in": "0", "out": str(len(self._shown) - 1)}
        width, height = (side + side % 2 for side in (source.width, source.height))
        self._scale = np.tile([width / source.width, height / source.height], 2)
        pixel = source.pixel_aspect
        ratios = {"frame_rate": source.rate, "sample_aspect": pixel, "display_aspect": pixel * width / height}
        profile = {"width": width, "height": height, "progressive": 1, "colorspace": 709}
        for name, ratio in ratios.items():
            profile |= {f"{name}_num": ratio.numerator, f"{name}_den": ratio.denominator}
        SubElement(project, "profile", {name: str(value) for name, value in profile.items()})

    def _add_producer(self, project: Element, name: str, properties: Mapping[str, object]) -> None:
        _add(project, "producer", {"length": len(self._shown), "eof": "pause", **properties}, id=name, **self._whole)

    def _add_motion(self, clip: Element, boxes: Mapping[int, Box]) -> None:
        """Each keyframe is `tick=x y w h opacity`."""
        keyframes = []
        for box, group in groupby(enumerate(self._shown), lambda shown: boxes.get(shown[1])):
            ticks = [tick for tick, _ in group]
            place = " ".join(f"{value:z.2f}" for value in self._scale * (box or _OUT_OF_VIEW))
            keyframes += [f"{tick}={place} {box is not None:d}" for tick in sorted({ticks[0], ticks[-1]})]
        properties = {
            "mlt_service": "affine",
            "shotcut:filter": "affineSizePosition",
            "kdenlive_id": "pan_zoom",
            "background": "color:#00000000",
            "transition.distort": 1,
            "transition.fill": 1,
            "transition.rect": ";".join(keyframes),
        }
        _add(clip, "filter", properties, **self._whole)

    def _add_timeline(self, project: Element, hidden: Mapping[str, str]) -> None:
        """`hidden` says for each track, from the bottom up, whether its video or its audio is left out."""
        timeline = _add(project, "tractor", {"shotcut": 1}, id="timeline", **self._whole)
        SubElement(timeline, "track", producer="black_track")
        for track, kind in hidden.items():
            SubElement(timeline, "track", producer=track, hide=kind)
        for number, kind in enumerate(hidden.values(), 1):
            common = {"a_track": 0, "b_track": number, "always_active": 1, "internal_added": _KDENLIVE_INTERNAL}
            _add(timeline, "transition", (_MIX_SOUND if kind == "video" else _STACK_PICTURES) | common)


def _add(parent: Element, tag: str, properties: Mapping[str, object], **attributes: str) -> Element:
    element = SubElement(parent, tag, attributes)
    _set(element, properties)
    return element


def _set(element: Element, properties: Mapping[str, object]) -> None:
    for name, value in properties.items():
        SubElement(element, "property", name=name).text = valid_in_xml(str(value))
