"""The AUC of --both-ways against forwards alone: from the first true box, and from the first, middle and last.

Run it from the checkout: python -m benchmarks.both_ways DATASET... -j 2
"""

from collections import defaultdict
from functools import partial

import numpy as np

from benchmarks.held import Held, data_options, measure_all

COLUMNS = ("1 box, forwards", "1 box, both ways", "3 boxes, forwards", "3 boxes, both ways")


def scores(held: Held, first_only: bool) -> list[float]:
    three = [0, held.nearest_visible(len(held.frames) // 2), int(held.visible[-1])]
    found = []
    for rows in ([0], three)[: 2 - first_only]:
        stretches = held.segments(rows)
        joined = held.both_ways(stretches)
        found += [held.compare(trace).scores.auc for trace in (held.forwards(stretches), joined)]
    return found


def print_row(name: str, values: list[float]) -> None:
    print(f"{name:<32}" + "".join(f"{value:>20.3f}" for value in values), flush=True)


def main() -> None:
    parser = data_options(__doc__)
    parser.add_argument("--first-only", action="store_true", help="leave out the three boxes, which take most time")
    options = parser.parse_args()
    by_dataset = defaultdict(list)
    print(" " * 32 + "".join(f"{column:>20}" for column in COLUMNS[: 2 if options.first_only else 4]))
    for sequence, values in measure_all(options, partial(scores, first_only=options.first_only)):
        by_dataset[sequence.dataset].append(values)
        print_row(sequence.name, values)
    for dataset, rows in by_dataset.items():
        print_row(f"{dataset}, mean of {len(rows)}", np.mean(rows, axis=0).tolist())


if __name__ == "__main__":
    main()
