"""How many corrections it takes to reach 95 % success: following the review page's offers, or at even intervals.

Both users start from the first true box, and stop on each sequence as soon as it reaches the goal. On each frame that
they go to they give the true box, or mark the target absent, and either counts as one. The second user halves the
longest interval each time. With --hindsight a third tries every number of evenly spaced frames afresh, and only the
smallest that succeeds is counted, which no real user could know beforehand.

Run it from the checkout: python -m benchmarks.simulated_user DATASET... -j 2
"""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from itertools import count, pairwise

import numpy as np

from benchmarks.held import Held, data_options, measure_all
from pftrack_cli.engine.smoothing.two_pass import Trace
from pftrack_cli.evaluation.scores import SUCCESS_OVERLAP
from pftrack_cli.review.doubts import doubts_of
from pftrack_cli.runs.both_ways.segments import Segment

GOAL = 0.95
USERS = ("offered", "even", "even, hindsight")


def split(held: Held, visited: set[int]) -> tuple[list[int], list[int]]:
    """The rows on which a box is given, and those marked absent."""
    shown = set(held.visible.tolist())
    return sorted(visited & shown), sorted(visited - shown)


def offered(held: Held, visited: set[int], trace: Trace) -> int:
    boxes, absent = split(held, visited)
    return doubts_of(trace, boxes, np.isin(np.arange(len(held.frames)), absent))[0].row


def halving(held: Held, visited: set[int], trace: Trace) -> int:
    if (last := len(held.frames) - 1) not in visited:
        return last
    before, after = max(pairwise(sorted(visited)), key=lambda ends: ends[1] - ends[0])
    return (before + after) // 2


def corrections(held: Held, choose: Callable[[Held, set[int], Trace], int]) -> int:
    visited = {0}
    while held.compare(trace := held.both_ways(held.segments(*split(held, visited)))).scores.success < GOAL:
        visited.add(choose(held, visited, trace))
    return len(visited)


def fewest_evenly_spaced(held: Held) -> int:
    def failures(segment: Segment) -> int:
        comparison, rows = held.compare(held.both_ways([segment])), segment.rows_in(held.frames)
        return int((comparison.visible & (comparison.overlaps <= SUCCESS_OVERLAP))[rows].sum())

    def succeeds(number: int) -> bool:
        visited = set(np.linspace(0, len(held.frames) - 1, number).round().astype(int).tolist())
        allowed = (1 - GOAL) * len(held.visible) + 1e-9
        return all((allowed := allowed - failures(segment)) >= 0 for segment in held.segments(*split(held, visited)))

    return next(filter(succeeds, count(1)))


def counts(held: Held, hindsight: bool) -> list[int]:
    found = [len(held.frames), corrections(held, offered), corrections(held, halving)]
    return [*found, fewest_evenly_spaced(held)] if hindsight else found


def main() -> None:
    parser = data_options(__doc__)
    parser.add_argument("--hindsight", action="store_true", help="add the third user, who takes several times as long")
    options = parser.parse_args()
    by_dataset = defaultdict(list)
    print(" " * 32 + "".join(f"{column:>16}" for column in ("frames", *USERS[: 2 + options.hindsight])))
    for sequence, values in measure_all(options, partial(counts, hindsight=options.hindsight)):
        by_dataset[sequence.dataset].append(values)
        print(f"{sequence.name:<32}" + "".join(f"{value:>16}" for value in values), flush=True)
    for dataset, rows in by_dataset.items():
        frames, *totals = np.sum(rows, axis=0)
        rates = "".join(f"{1000 * total / frames:>16.1f}" for total in totals)
        print(f"{f'{dataset}, per 1,000 frames':<32}{frames:>16}{rates}")
        margins = [row[1] - row[2] for row in rows]
        print(f"  offers took fewer on {np.less(margins, 0).sum()}, and more on {np.greater(margins, 0).sum()}")


if __name__ == "__main__":
    main()
