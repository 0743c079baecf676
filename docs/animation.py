"""Makes the README's animation from the road sample. Run `python docs/animation.py` from the top of the repository."""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import PIL.Image

from pftrack_cli.engine.arrays import Image
from pftrack_cli.media.files.images import resized
from pftrack_cli.media.inputs import open_source

VIDEO = "sample_videos/road.mp4"
HEIGHT, GUTTER, EVERY = 270, 8, 4


def pftrack(*arguments: str) -> None:
    subprocess.run([sys.executable, "-m", "pftrack_cli", *arguments, "--set", "video.crf=12", "-q"], check=True)


def panels(path: str) -> list[Image]:
    with open_source(path) as source:
        width = round(source.width * HEIGHT / source.height)
        return [resized(frame.image, width, HEIGHT) for frame in source if frame.index % EVERY == 0]


def main() -> None:
    with TemporaryDirectory() as out:
        pftrack("track", VIDEO, "-o", out)
        pftrack("render", VIDEO, f"{out}/road.mffpf.csv", "--crop", "9:16", "-o", out)
        pairs = zip(panels(f"{out}/road.mffpf.mp4"), panels(f"{out}/road.crop.mp4"), strict=True)
    gutter = np.full((HEIGHT, GUTTER, 3), 255, np.uint8)
    first, *rest = (PIL.Image.fromarray(np.hstack([left, gutter, right])[..., ::-1]) for left, right in pairs)
    milliseconds = EVERY * 1000 // 30
    first.save(
        Path(__file__).with_name("road.webp"),
        save_all=True,
        append_images=rest,
        duration=milliseconds,
        quality=40,
        method=6,
    )


if __name__ == "__main__":
    main()
