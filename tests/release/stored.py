"""The files that release 0.1.0 wrote for a generated clip. They stand for users' files, so never write them anew."""

from pathlib import Path

import yaml

FILES = Path(__file__).parent / "files"
CLIP = FILES / "clips" / "patch.mp4"
TRUTH = FILES / "clips" / "patch.txt"
FRAMES = 30
BOX = (20, 40, 36, 30)
RELEASE = yaml.safe_load((FILES / "interface.yaml").read_text(encoding="utf-8"))
TRACKERS = list(RELEASE["keys"])


def record(tracker, preset="default"):
    return FILES / "records" / preset / f"patch.{tracker}.yaml"
