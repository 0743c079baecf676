"""A benchmark's standings as tables in the terminal."""

from collections.abc import Sequence

from rich import box
from rich.table import Table
from rich.text import Text

from pftrack_cli.commands.console import printable, table_console
from pftrack_cli.evaluation.summary.columns import Column, counted, loss_columns, score_columns
from pftrack_cli.evaluation.summary.differences import HEADINGS, Contrast
from pftrack_cli.evaluation.summary.standings import Standing


def print_standings(ranked: Sequence[Standing], contrasts: Sequence[Contrast]) -> None:
    """One data set's scores, how truly its trackers report loss, and the differences: three tables, to fit."""
    console = table_console()
    console.print(Text(f"{printable(ranked[0].dataset)}: {counted(ranked[0].sequences, 'sequence')}", "bold"))
    console.print(_table(ranked, score_columns(ranked)))
    if columns := loss_columns(ranked):
        console.print(_table([each for each in ranked if any(column.text(each) for column in columns)], columns))
    if contrasts:
        console.print(_differences(contrasts))
    console.print()


def _differences(contrasts: Sequence[Contrast]) -> Table:
    table = Table(box=box.ROUNDED)
    table.add_column("difference in AUC", overflow="fold")
    for heading in HEADINGS:
        table.add_column(heading, justify="right", no_wrap=heading == HEADINGS[1])
    for contrast in contrasts:
        table.add_row(Text(printable(contrast.label)), *contrast.difference.cells())
    return table


def _table(ranked: Sequence[Standing], columns: Sequence[Column]) -> Table:
    table = Table(box=box.ROUNDED)
    table.add_column("tracker", overflow="fold")
    for column in columns:
        table.add_column(column.heading, justify="right", no_wrap=True, style="bold" if column.field == "auc" else "")
    for standing in ranked:
        table.add_row(Text(printable(standing.tracker)), *(column.text(standing) for column in columns))
    return table
