"""A benchmark's `scores.csv` and `means.csv`."""

import io
import math
from collections.abc import Iterable, Sequence
from pathlib import Path

from pftrack_cli.errors import InputError
from pftrack_cli.evaluation.outcomes import Outcome
from pftrack_cli.evaluation.scores import Scores
from pftrack_cli.evaluation.summary.standings import Standing
from pftrack_cli.results.tables import parse_table, read_table, write_table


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


def is_made_again(path: Path, table: str) -> bool:
    """Whether every row of the file is in the new `table`, speeds apart, which differ from run to run."""
    try:
        old = [record.cells for record in read_table(path, ["tracker", "auc"])]
    except InputError:
        return False
    names = [name for name in (old[0] if old else ()) if name not in ("fps", "speed_vs_csrt")]
    new = {tuple(cells.get(name) for name in names) for _, cells in parse_table(path, table, ["tracker"])}
    return all(tuple(row[name] for name in names) in new for row in old)


def _csv(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    write_table(text, columns, ([_rounded(cell) for cell in row] for row in rows))
    return text.getvalue()


def _rounded(cell: object) -> object:
    if not isinstance(cell, float):
        return cell
    return None if math.isnan(cell) else round(cell, 4)
