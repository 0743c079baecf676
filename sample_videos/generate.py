"""Write the sample clips and their ground truth: `python -m sample_videos.generate [FOLDER]`."""

import argparse
from pathlib import Path

import av

from pftrack_cli.engine.geometry import Box
from sample_videos.road import road_scene
from sample_videos.scene import Scene
from sample_videos.sky import sky_scene

FRAME_RATE = 30
# The rate limit keeps an eight-second clip under 1 MB, and one thread makes the bytes repeatable.
ENCODER_OPTIONS = {"crf": "23", "preset": "slow", "maxrate": "880k", "bufsize": "880k", "threads": "1"}


def write_sample(scene: Scene, video: Path) -> None:
    """The clip, with `<stem>.txt` (a box per frame) and `<stem>.box.txt` (the first box) beside it."""
    with av.open(str(video), "w", options={"movflags": "+faststart"}) as container:
        stream = container.add_stream("libx264", FRAME_RATE, ENCODER_OPTIONS)
        assert isinstance(stream, av.VideoStream)
        stream.height, stream.width = scene.draw(0).shape[:2]
        stream.pix_fmt = "yuv420p"
        for frame, _ in scene:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(frame, "bgr24")))
        container.mux(stream.encode(None))
    rows = [_row(box) for box in scene.truth]
    video.with_suffix(".txt").write_text("".join(rows), newline="\n")
    video.with_suffix(".box.txt").write_text(rows[0], newline="\n")


def _row(box: Box | None) -> str:
    return ",".join(["NaN"] * 4 if box is None else [f"{value:.1f}" for value in box]) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description="Write road.mp4 and sky.mp4 with their ground truth.")
    parser.add_argument("folder", nargs="?", type=Path, default=Path(__file__).parent)
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    for name, scene in (("road", road_scene()), ("sky", sky_scene())):
        video = folder / f"{name}.mp4"
        write_sample(scene, video)
        print(f"{video}: {len(scene)} frames, {video.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main()
