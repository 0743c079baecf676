"""Turns each mechanism off in turn, and prints the scores beside the tracker's own. Seed 0.

python benchmarks/ablations.py DATASET SCORES, where SCORES is the scores.csv of `pftrack bench DATASET -t all`.
"""

import argparse
import csv
import subprocess
import sys
from collections.abc import Collection
from pathlib import Path
from statistics import fmean

# Those of the paper's table that the project's copy of OTB has.
HOPF_SEQUENCES = ("Car4", "ClifBar", "FaceOcc1", "Jogging", "Man", "Subway", "Suv")
NO_SURROUND = "surround.find_weight=0 surround.fit_weight=0 surround.silhouette=0"
ABLATIONS = {
    "hopf": {
        "2DPCA alone": "high_order.order=1 high_order.alpha=1 high_order.clusters=0",
        "2DPCA, direction": "high_order.order=1 high_order.clusters=0",
        "2DPCA, high order": "high_order.alpha=1 high_order.clusters=0",
        "2DPCA, high order, direction": "high_order.clusters=0",
        "no kept weights": "high_order.kept_weight=0",
    },
    "mffpf": {
        "no search": "search.tiles=0",
        "no entropy cue": "fusion.alpha=0 fusion.adaptation=0",
        "fixed α, τ and t": "fusion.adaptation=0",
        "no colours against the surroundings": f"{NO_SURROUND} colour_credit=0",
        "no optical flow": "sift.flow=false",
        "no prior on shape": "motion.stiffness=0 motion.size_bias=0",
    },
    "clepf": {
        "no learning": "entropy.learning_rate=0",
        "fixed particle count": "growth.step=0",
        "one entropy per box": "entropy.cells=false",
    },
    "isiftpf": {
        "no keypoints": "sift.interval=0",
        "no renewal of keypoints": "sift.drop_below=0 sift.admit_above=5 sift.blend=0",
    },
    "mlpf": {
        "no S-particles": "layers.subordinates=0",
        "no support": "layers.radius=0",
        "no gate": "layers.gate=100",
    },
}


def read_scores(path: Path, tracker: str) -> dict[str, dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return {row["sequence"]: row for row in csv.DictReader(file) if (row["tracker"], row["seed"]) == (tracker, "0")}


def summary(scores: dict[str, dict[str, str]], sequences: Collection[str]) -> str:
    auc, success = (fmean(float(scores[name][key]) for name in sequences) for key in ("auc", "success"))
    return f"AUC {auc:.3f}, success {success:.1%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("dataset")
    parser.add_argument("scores", type=Path)
    parser.add_argument("--out", type=Path, default=Path("runs/ablations"))
    arguments = parser.parse_args()
    for tracker, ablations in ABLATIONS.items():
        whole = read_scores(arguments.scores, tracker)
        for number, (label, changes) in enumerate(ablations.items()):
            out = arguments.out / f"{tracker}-{number}"
            bench = ["bench", arguments.dataset, "-t", tracker, "-j", "2", "--no-report", "-q", "-o", str(out)]
            if tracker == "hopf":
                bench += ["-s", ",".join(HOPF_SEQUENCES)]
            sets = [f"--set={change}" for change in changes.split()]
            subprocess.run([sys.executable, "-m", "pftrack_cli", *bench, *sets], check=True, stdout=subprocess.DEVNULL)
            scores = read_scores(out / "scores.csv", tracker)
            if not number:
                print(f"{tracker}, whole: {summary(whole, scores)}")
            print(f"{tracker}, {label}: {summary(scores, scores)}", flush=True)


if __name__ == "__main__":
    main()
