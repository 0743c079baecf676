"""One function for each kind of video. None of them prints.

Each reports to `progress`. If that raises an error, the work stops and no file of it is left half-written.
"""

import threading
from array import array
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from pftrack_cli.config.resolve import resolve_settings
from pftrack_cli.config.settings import RunSettings
from pftrack_cli.engine.arrays import Image
from pftrack_cli.errors import InputError, PftrackError
from pftrack_cli.media.drawing.overlay import Overlay
from pftrack_cli.media.inputs import open_source
from pftrack_cli.media.source import AlteredSource, BrokenInputError, Frame, Source, Warn, ignore
from pftrack_cli.postprocess.fitting import FittingSource
from pftrack_cli.postprocess.load import Result, cuts_of, locate_recording, open_fitting, read_result
from pftrack_cli.postprocess.outlines import Outliner, load_outline_model
from pftrack_cli.postprocess.render.boxes import read_layers
from pftrack_cli.postprocess.render.cover import BlurCover, Cover, MatteCover, OutlineCover, hidden, matte
from pftrack_cli.postprocess.render.crop import CropSize, CropWindow
from pftrack_cli.postprocess.render.doubts import Evidence, ListedStretch, doubtful_stretches
from pftrack_cli.postprocess.render.look import CoverShape, Look
from pftrack_cli.postprocess.render.sheet import sheet_of
from pftrack_cli.postprocess.render.shots import Shots
from pftrack_cli.runs.observer import Progress
from pftrack_cli.runs.output.atomic import Staging
from pftrack_cli.runs.output.backups import set_aside
from pftrack_cli.runs.output.video import filming
from pftrack_cli.runs.plan import Ending, in_frames
from pftrack_cli.runs.threads import ReadAhead, codec_threads, stopping_on_signals

_UNWATCHED = Progress()
_USUAL_LOOK = Look()


@dataclass(frozen=True)
class RenderPlan:
    input: str
    result: Path
    out: Path
    """The folder for `<stem>.<kind>.mp4`."""
    targets: Sequence[int] = ()
    """Empty for all."""
    settings: RunSettings = field(default_factory=resolve_settings)
    """Only `start`, `end`, `fps` and `video` are used."""
    force: bool = False
    """Whether to go on with a result that was tracked on other pictures."""


@dataclass(frozen=True)
class Rendered:
    path: Path
    ending: Ending
    problem: str | None
    """Why the input broke off."""
    first_frame: int
    times: Sequence[float]
    """Of each frame written, on the input's clock."""
    damaged: Sequence[int]
    stretches: Sequence[ListedStretch] = ()
    """What to check in a blur or a matte. `doubts.stretch_notes` puts them into words."""
    sheet: Path | None = None
    """The contact sheet of a blur's `stretches`, if it has any."""


def blur_video(
    plan: RenderPlan, look: Look = _USUAL_LOOK, warn: Warn = ignore, progress: Progress = _UNWATCHED
) -> Rendered:
    """Hide the targets. The stretches on which one may show are returned, and not given to `warn`."""
    result = read_result(plan.result).only(plan.targets)
    result.located(ignore)  # It refuses a result in which every row is lost.
    plan = _in_frames(plan, result)
    with _open(plan, result, warn, cautions=False) as source:
        evidence = _evidence(plan, result, source, progress)
        with _covers(result, evidence, look, lambda each: BlurCover(each, look, float(source.rate)), warn) as covers:
            blurred = _altered(source, lambda frame: hidden(frame, covers, look.fill))
            video = _write(plan, "blur", blurred, warn, progress, source.check_pictures)
    return _with_sheet(_with_stretches(video, result, evidence), plan, warn, progress)


def matte_video(
    plan: RenderPlan, look: Look = _USUAL_LOOK, warn: Warn = ignore, progress: Progress = _UNWATCHED
) -> Rendered:
    """The targets in white on black, with the input's size and timing."""
    result = read_result(plan.result).only(plan.targets)
    result.located(ignore)
    plan = _in_frames(plan, result)
    with _open(plan, result, warn, cautions=False) as source:
        evidence = _evidence(plan, result, source, progress)
        with _covers(result, evidence, look, lambda each: MatteCover(each, look), warn) as covers:
            mattes = _altered(source, lambda frame: matte(frame, covers))
            mattes.sound = None  # An editor would play it on top of the input's own.
            video = _write(plan, "matte", mattes, warn, progress, source.check_pictures)
    return _with_stretches(video, result, evidence)


def crop_video(
    plan: RenderPlan, size: CropSize, lock: bool = False, warn: Warn = ignore, progress: Progress = _UNWATCHED
) -> Rendered:
    """Follow the targets with a window. With `lock`, the first of them is held still in the middle."""
    result = read_result(plan.result).only(plan.targets).located(warn)
    plan, leader = _in_frames(plan, result), next(iter(result.tracks))
    if lock and len(result.tracks) > 1:
        warn(f"only one target can be held still, so it is {result.title(leader)}. Choose another with --id.")
        result = result.only([leader])
    with _open(plan, result, warn) as source:
        targets = [(track, result.times(target, source.rate)) for target, track in result.tracks.items()]
        window = CropWindow(targets, source, size, Shots(cuts_of(result, plan.input, progress)), lock)
        for note in window.notes(result.title(leader)):
            warn(note)
        return _write(plan, "crop", _altered(source, window.view, window.size), warn, progress, source.check_pictures)


def draw_video(
    plan: RenderPlan,
    others: Sequence[Path] = (),
    truth: Path | None = None,
    warn: Warn = ignore,
    progress: Progress = _UNWATCHED,
) -> Rendered:
    """Draw the boxes of the plan's result, of `others` and of the truth, each file in a colour of its own."""
    layers = read_layers([plan.result, *others], truth, locate_recording(plan.input).stem, plan.targets)
    legend = [(layer.name, layer.colour) for layer in layers]
    plan = replace(plan, settings=in_frames(plan.settings, plan.input))

    def overlay(frame: Frame) -> Overlay:
        return Overlay([mark for layer in layers for mark in layer.marks(frame.index)], legend=legend)

    with open_source(plan.input, plan.settings.rate, warn, threads=codec_threads()) as source:
        video = _write(plan, "render", source, warn, progress, overlay=overlay, inputs=[each.path for each in layers])
    last = video.first_frame + len(video.times) - 1
    for layer in layers if source.exhausted and video.ending is Ending.COMPLETE else ():
        if (final := max(int(track.frames[-1]) for track in layer.tracks.values())) > last:
            warn(f"{layer.path} goes on to frame {final}, but the video ends at {last}. Is it another video's?")
    return video


def _in_frames(plan: RenderPlan, result: Result) -> RenderPlan:
    """Times are on the CSV's clock, which is not the video's if it was tracked with --fps."""
    locate_recording(plan.input)
    fps = plan.settings.fps
    settings = in_frames(plan.settings.model_copy(update={"fps": fps or result.options.fps}), plan.input)
    return replace(plan, settings=settings.model_copy(update={"fps": fps}))


def _open(plan: RenderPlan, result: Result, warn: Warn, cautions: bool = True) -> FittingSource:
    return open_fitting(plan.input, result, plan.settings.rate, warn, force=plan.force, cautions=cautions)


def _evidence(plan: RenderPlan, result: Result, source: Source, progress: Progress) -> dict[int, Evidence]:
    shots = Shots(cuts_of(result, plan.input, progress))
    return {target: Evidence.of(result, target, shots, (source.width, source.height)) for target in result.tracks}


@contextmanager
def _covers(
    result: Result, evidence: dict[int, Evidence], look: Look, of_boxes: Callable[[Evidence], Cover], warn: Warn
) -> Iterator[list[Cover]]:
    """Each target's cover. Afterwards it says where an outline gave way to the box."""
    if look.shape is not CoverShape.OUTLINE:
        yield [of_boxes(each) for each in evidence.values()]
        return
    outliners = {target: Outliner(load_outline_model()) for target in evidence}
    yield [OutlineCover(each, look, outliners[target], of_boxes(each)) for target, each in evidence.items()]
    for target, outliner in outliners.items():
        if doubts := outliner.doubts(result.title(target)):
            warn(doubts)


def _altered(source: Source, alter: Callable[[Frame], Image], size: tuple[int, int] | None = None) -> Source:
    """A damaged frame repeats an earlier picture, on which its own boxes would miss. So the earlier result repeats."""
    width, height = size or (source.width, source.height)
    latest: Image = np.zeros((height, width, 3), np.uint8)

    def picture(frame: Frame) -> Image:
        nonlocal latest
        latest = alter(frame) if frame.readable else latest
        return latest

    return AlteredSource(source, picture, size)


def _write(
    plan: RenderPlan,
    kind: str,
    source: Source,
    warn: Warn,
    progress: Progress,
    check: Callable[[], None] = lambda: None,
    overlay: Callable[[Frame], Overlay] = lambda frame: Overlay(),
    inputs: Sequence[Path] = (),
) -> Rendered:
    """Write as much as the input and the user allow. `check` may refuse the video before it is kept."""
    location, settings, stop = locate_recording(plan.input), plan.settings, threading.Event()
    path = plan.out / f"{location.stem}.{kind}.mp4"
    staging = Staging([path], [*location.files, plan.result, *inputs], warn)
    times, damaged, problem = array("d"), [], None
    progress.stage("writing", source.expected_frames(settings.start, settings.end) or 0)
    with (
        ReadAhead(source, settings.start, settings.end, stop) as frames,
        stopping_on_signals(stop),
        staging,
        filming(staging.partial(path), source, settings, codec_threads(), warn) as film,
    ):
        try:
            for frame in frames:
                film.add(frame, overlay(frame))
                times.append(frame.time)
                last = frame.index
                if not frame.readable:
                    damaged.append(frame.index)
                progress.step()
        except BrokenInputError as error:
            problem = str(error)
        if not times:
            raise InputError(problem) if problem else KeyboardInterrupt
        check()
        film.finish(source.exhausted and not stop.is_set())
    ending = Ending.BROKE_OFF if problem else Ending.INTERRUPTED if stop.is_set() else Ending.COMPLETE
    return Rendered(path, ending, problem, last - len(times) + 1, times, damaged)


def _with_stretches(video: Rendered, result: Result, evidence: dict[int, Evidence]) -> Rendered:
    stretches = doubtful_stretches(result, evidence, video.first_frame, np.array(video.times), video.damaged)
    return replace(video, stretches=stretches)


def _with_sheet(video: Rendered, plan: RenderPlan, warn: Warn, progress: Progress) -> Rendered:
    """The video is saved by now. Whatever befalls its sheet, the caller must still get the stretches."""
    path = video.path.with_suffix(".check.png")
    try:
        if video.stretches and video.ending is not Ending.INTERRUPTED:
            with Staging([path], [plan.result], warn) as staging:
                staging.partial(path).write_bytes(sheet_of(video.path, video.first_frame, video.stretches, progress))
            return replace(video, sheet=path)
    except KeyboardInterrupt:
        video = replace(video, ending=Ending.INTERRUPTED)
    except (PftrackError, OSError) as error:
        warn(f"the contact sheet was not written: {error}")
    # An earlier sheet would pass for this video's.
    set_aside([path], plan.out, warn)
    return video
