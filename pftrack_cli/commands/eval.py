"""`pftrack eval`: score one result."""

import json
import math
from pathlib import Path
from typing import Annotated

import typer

from pftrack_cli.commands.console import ExitStatus, print_result, report_error, warn
from pftrack_cli.commands.options import DEFAULT_OUT
from pftrack_cli.errors import InputError

_MEANINGS = {
    "auc": "area under the success curve",
    "success": "share of frames with IoU above 0.5",
    "precision": "share of frames with the centre within 20 px",
    "center_error": "mean, in pixels",
    "f_score": "long-term F-score, at the best confidence threshold",
}


def evaluate(
    result: Annotated[Path, typer.Argument(metavar="RESULT", help="pftrack's CSV, or a line of X,Y,W,H per frame.")],
    truth: Annotated[Path, typer.Argument(metavar="TRUTH", help="A line of X,Y,W,H per frame; NaN where absent.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print the scores as one JSON object.")] = False,
    min_auc: Annotated[
        float | None, typer.Option("--min-auc", metavar="A", help="Exit with status 1 if the AUC is below this.")
    ] = None,
    target: Annotated[
        int | None, typer.Option("--id", metavar="ID", help="The target to score, if the result has several.")
    ] = None,
) -> None:
    """Score a result against ground truth.

    Example: pftrack eval runs/road.mffpf.csv sample_videos/road.txt --min-auc 0.5
    """
    from pftrack_cli.evaluation.alignment import compare_files
    from pftrack_cli.evaluation.completeness import is_both_ways, unfinished_record, why_cut_short

    if min_auc is not None and not 0 <= min_auc <= 1:
        raise InputError(f"--min-auc is from 0 to 1, not {min_auc:g}.")
    comparison, shortfall = compare_files(result, truth, target, warn)
    scores = comparison.scores._asdict()
    frames, absent = len(comparison.truth), int((~comparison.visible).sum())
    if as_json:
        finite = {name: None if math.isnan(value) else value for name, value in scores.items()}
        print_result(json.dumps({**finite, "frames": frames, "absent": absent}))
    else:
        for name, value in scores.items():
            print_result(f"{name:<12} {value:7.3f}  {_MEANINGS[name]}")
        print_result(f"{'frames':<12} {frames:7}" + (f"  the target is absent on {absent}" if absent else ""))
    if min_auc is not None and shortfall and (cause := why_cut_short(result, shortfall, [DEFAULT_OUT])):
        report_error(f"{result} fails --min-auc: it leaves labels unscored, and {cause}.")
        raise typer.Exit(ExitStatus.FAILED)
    if stopped := unfinished_record(result, [DEFAULT_OUT]):
        if min_auc is not None and is_both_ways(stopped):
            report_error(f"{result} fails --min-auc: its --both-ways run {stopped.unfinished}. Track it again.")
            raise typer.Exit(ExitStatus.FAILED)
        warn(f"these are the scores of an unfinished result: its run {stopped.unfinished}.")
    if min_auc is not None and scores["auc"] < min_auc:
        report_error(f"the AUC of {scores['auc']:.4f} is below --min-auc {min_auc:g}.")
        raise typer.Exit(ExitStatus.FAILED)
