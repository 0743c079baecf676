"""A benchmark's `scores.csv` and `means.csv`."""

import io
import math
from collections.abc import Iterable, Sequence

from pftrack_cli.evaluation.outcomes import Outcome
from pftrack_cli.evaluation.scores import Scores
from pftrack_cli.evaluation.standings import Standing
from pftrack_cli.results.tables import write_table


def scores_csv(outcomes: Iterable[Outcome]) -> str:
    rows = (
        (
            each.tracker,
            each.sequence.name,
            each.seed,
            *each.comparison.scores,
            each.fps,
            each.comparison.wrongly_tracked,
        )
        for each in outcomes
    )
    return _csv(("tracker", "sequence", "seed", *Scores._fields, "fps", "wrongly_tracked"), rows)


def means_csv(standings: Iterable[Standing]) -> str:
    return _csv(Standing._fields, standings)


def _csv(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    write_table(text, columns, ([_rounded(cell) for cell in row] for row in rows))
    return text.getvalue()


def _rounded(cell: object) -> object:
    if not isinstance(cell, float):
        return cell
    return None if math.isnan(cell) else round(cell, 4)
