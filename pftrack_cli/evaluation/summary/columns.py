"""The standings as text, for the terminal's table and the report's."""

from collections.abc import Sequence
from typing import NamedTuple

from pftrack_cli.evaluation.summary.standings import Standing


class Column(NamedTuple):
    field: str
    heading: str
    form: str
    meaning: str

    def text(self, standing: Standing) -> str:
        value = getattr(standing, self.field)
        return "" if value is None else self.form.format(value)


_COLUMNS = (
    Column("auc", "AUC", "{:.3f}", "area under the success curve"),
    Column("auc_std", "spread", "±{:.3f}", "standard deviation of the AUC between seeds"),
    Column("success", "success", "{:.3f}", "share of frames with IoU above 0.5"),
    Column("precision", "precision", "{:.3f}", "share of frames with the centre within 20 px"),
    Column("center_error", "error", "{:.1f}", "mean distance between the centres, in pixels"),
    Column("f_score", "F-score", "{:.3f}", "VOT's long-term score, at the best confidence threshold"),
    Column("fps", "fps", "{:.0f}", "frames per second inside the tracker, on one thread; the median over sequences"),
    Column("speed_vs_csrt", "× csrt", "{:.1f}", "speed as a multiple of csrt's; the median over sequences"),
)
_LOSS_COLUMNS = (
    Column("absent_lost", "absent, said lost", "{:.1%}", "share of frames without the target that were reported lost"),
    Column(
        "visible_lost",
        "visible, said lost",
        "{:.1%}",
        "share of frames with the target that were reported lost, in sequences where it vanishes",
    ),
    Column("confidence_auc", "confidence ROC", "{:.3f}", "how well confidence tells IoU above 0.5 from IoU below 0.1"),
    Column(
        "wrongly_tracked",
        "wrongly tracked",
        "{:.1%}",
        "share of frames reported tracked with IoU at most 0.1, or with no target",
    ),
)


def score_columns(standings: Sequence[Standing]) -> list[Column]:
    """The columns on accuracy and speed that some tracker has a figure for."""
    return _filled(_COLUMNS, standings)


def loss_columns(standings: Sequence[Standing]) -> list[Column]:
    """Likewise, on whether a tracker knows that it has lost the target."""
    return _filled(_LOSS_COLUMNS, standings)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _filled(columns: Sequence[Column], standings: Sequence[Standing]) -> list[Column]:
    return [column for column in columns if any(map(column.text, standings))]
