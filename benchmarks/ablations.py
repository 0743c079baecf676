"""Turns each mechanism off in turn, on the footage that it is for, and prints the AUC with and without it.

Runs start on many frames of each clip, except on the absence clips, whose absences outlast such runs. The gain is the
mean difference per clip, with its 95 % interval.

Run it from the checkout: python -m benchmarks.ablations DATA [--only mffpf hopf ...]
"""

from typing import NamedTuple

from benchmarks.setups import STARTS, Footage, Setup, difference, mean_auc, options, print_heading, print_row, run_all


class Trial(NamedTuple):
    group: str
    variant: str = ""
    starts: int | None = STARTS


# The long clips get fewer starts, to save time.
HIDDEN, CARS, ABSENCE = Trial("half hidden", starts=200), Trial("cars", starts=300), Trial("absence", starts=None)
FAST, DIMMED = Trial("tuning varied", "every third frame"), Trial("traffic", "dimmed", 100)
# pftrack's own additions to mffpf are meant for any footage, so they are tried on every clip outside the check set.
TUNING = Trial("tuning", starts=100)
ABLATIONS = (
    ("clepf", "Entropy in cells", "entropy.cells=false", FAST),
    ("clepf", "Taylor form", "entropy.taylor=false", FAST),
    ("clepf", "Kernel", "entropy.plateau=0.99", FAST),
    ("clepf", "Learning", "entropy.learning_rate=0", FAST),
    ("clepf", "Particle growth", "growth.step=0", FAST),
    ("iclepf", "Axis from the target's own symmetry", "symmetry.own_axis=false", HIDDEN),
    ("iclepf", "Axis from the plate", "plate.enabled=false", CARS),
    ("iclepf", "Rule 5 protects the hidden half", "symmetry.protect_hidden_half=false", HIDDEN),
    ("isiftpf", "Keypoints", "sift.interval=0", HIDDEN),
    ("isiftpf", "Their renewal", "sift.drop_below=0 sift.admit_above=5 sift.blend=0", HIDDEN),
    ("isiftpf", "Voting", "sift.vote=false", HIDDEN),
    ("isiftpf", "Mirroring", "sift.mirror=false", CARS),
    ("isiftpf", "Optical flow", "sift.flow=false", FAST),
    ("mffpf", "Adaptive α, τ and t", "fusion.adaptation=0", DIMMED),
    ("mffpf", "Colour entropy", "fusion.alpha=0 fusion.adaptation=0", FAST),
    ("mffpf", "SIFT", "fusion.alpha=1 fusion.adaptation=0 sift.flow=false", FAST),
    ("mffpf", "Particle growth", "growth.step=0", FAST),
    ("mffpf", "Correlation filter", "correlation.enabled=false", TUNING),
    ("mffpf", "Foreground's colours", "surround.find_weight=0 surround.fit_weight=0", TUNING),
    ("mffpf", "Following the outline", "surround.silhouette=0", TUNING),
    ("mffpf", "Rival modes", "sampling.modes=1", TUNING),
    ("mffpf", "Changed pixels", "change.find_weight=0 change.fit_weight=0", TUNING),
    ("mffpf", "Refusing the background", "search.refuse_background=false", TUNING),
    ("mffpf", "Kalman prediction and search", "search.tiles=0", ABSENCE),
    ("mffpf", "Recognition by SIFT", "search.quorum=100", ABSENCE),
    ("mlpf", "The camera's motion", "scene=false", FAST),
    ("mlpf", "S-particles", "layers.subordinates=0", FAST),
    ("mlpf", "Their support", "layers.radius=0", FAST),
    ("mlpf", "Gate", "layers.gate=100", FAST),
    ("hopf", "High-order motion", "high_order.order=1", FAST),
    ("hopf", "Direction of motion", "high_order.alpha=1", FAST),
    ("hopf", "K-means", "high_order.clusters=0", FAST),
    ("hopf", "Kept weights", "high_order.kept_weight=0", FAST),
    ("hopf", "Centred 2DPCA", "subspace.centred=false", FAST),
)


def main() -> None:
    parser, trackers = options(__doc__), sorted({tracker for tracker, *_ in ABLATIONS})
    parser.add_argument("--only", nargs="+", choices=trackers, default=trackers)
    given = parser.parse_args()
    footage, rows = Footage(given.data), []
    for tracker, label, changes, (group, variant, starts) in ABLATIONS:
        setup = Setup(tracker, variant=variant, starts=starts)
        if tracker in given.only:
            rows.append((label, group, (setup, setup._replace(changes=changes))))
    results = run_all([(setup, footage.groups[group]) for _, group, pair in rows for setup in pair], given.jobs)
    print_heading("Tracker", "Mechanism", "Footage", "With", "Without", "Gain")
    for label, group, pair in rows:
        on, off = (footage.within(group, results[setup]) for setup in pair)
        where = ", ".join(filter(None, (group, pair[0].variant)))
        print_row(pair[0].tracker, label, where, mean_auc(on), mean_auc(off), difference(on, off))


if __name__ == "__main__":
    main()
