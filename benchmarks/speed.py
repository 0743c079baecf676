"""Each tracker's speed on one thread, beside release 0.2.0's and CSRT's: medians over the starts of OTB and varied.

Run it from a git checkout: python -m benchmarks.speed DATA
"""

import io
import json
import os
import subprocess
import sys
import tarfile
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np
from joblib import Parallel, delayed

from benchmarks.setups import Footage, options, print_heading, print_row, read_clip
from pftrack_cli.evaluation.datasets import LabelledSequence
from pftrack_cli.trackers.registry import TRACKER_NAMES

RELEASE, FRAMES = "c2d27d8", 100
CHECKOUT = Path(__file__).resolve().parents[1]


def times_per_frame(sequence: LabelledSequence, release: Path, names: list[str]) -> list[dict[str, float]]:
    """Today's, and then those of the release's mffpf."""
    clip, file, found = read_clip(sequence, FRAMES), release / f"{sequence.name}.npy", []
    np.save(file, np.array(clip.images))
    command = [sys.executable, str(CHECKOUT / "benchmarks/stopwatch.py"), str(file), ",".join(map(str, clip.truth[0]))]
    for root, offered in ((CHECKOUT, names), (release, ["mffpf"])):
        printed = subprocess.check_output([*command, *offered], env=os.environ | {"PYTHONPATH": str(root)})
        found.append({name: seconds / (len(clip.images) - 1) for name, seconds in json.loads(printed).items()})
    file.unlink()
    return found


def main() -> None:
    parser, names = options(__doc__), [*TRACKER_NAMES, "accurate", "csrt"]
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    given = parser.parse_args()
    groups = Footage(given.data).groups
    with TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE, "pftrack_cli"], cwd=CHECKOUT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        tasks = (
            delayed(times_per_frame)(sequence, Path(folder), given.only)
            for sequence in groups["otb"] + groups["varied"]
        )
        times = Parallel(given.jobs, prefer="threads")(tasks)
    print_heading("Tracker", "Frames a second", "To CSRT", "To 0.2.0")
    for name in times[0][0]:
        to_csrt = f"{median(now['csrt'] / now[name] for now, _ in times):.2f}" if "csrt" in given.only else ""
        to_release = f"{median(then[name] / now[name] for now, then in times):.2f}" if name in times[0][1] else ""
        print_row(name, round(median(1 / now[name] for now, _ in times)), to_csrt, to_release)


if __name__ == "__main__":
    main()
