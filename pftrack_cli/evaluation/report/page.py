"""The page: for each data set its standings, plots, attributes, sequences and timelines."""

from collections.abc import Iterator, Mapping, Sequence
from importlib.resources import files

from pftrack_cli.evaluation.outcomes import Outcome, grouped
from pftrack_cli.evaluation.report.plots import PRECISION, SUCCESS, curve_plot, speed_plot
from pftrack_cli.evaluation.report.styles import Style, keyed, text, tracker_styles
from pftrack_cli.evaluation.report.timelines import timeline
from pftrack_cli.evaluation.summary.columns import counted, loss_columns, score_columns
from pftrack_cli.evaluation.summary.differences import HEADINGS, Contrast, tracker_contrasts
from pftrack_cli.evaluation.summary.gate import Baseline
from pftrack_cli.evaluation.summary.standings import ALL_DATASETS, Standing, by_dataset, mean_auc, standings

_ATTRIBUTE_NAMES = {
    "ARC": "Aspect ratio change",
    "BC": "Background clutter",
    "CM": "Camera motion",
    "DEF": "Deformation",
    "FM": "Fast motion",
    "FOC": "Full occlusion",
    "IPR": "In-plane rotation",
    "IV": "Illumination variation",
    "LR": "Low resolution",
    "MB": "Motion blur",
    "OCC": "Occlusion",
    "OPR": "Out-of-plane rotation",
    "OV": "Out of view",
    "POC": "Partial occlusion",
    "SOB": "Similar object",
    "SV": "Scale variation",
    "VC": "Viewpoint change",
}
_PAGE = """\
<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>pftrack benchmark</title>
<style>{style}</style>
</head>
<body>
<header><h1>pftrack <span>benchmark</span></h1><p>{setup}</p><nav>{links}</nav></header>
<main>{sections}</main>
</body>
</html>
"""


def report_html(outcomes: Sequence[Outcome], setup: Sequence[str], baseline: Baseline | None = None) -> str:
    """The whole page. `setup` lists, in a few words each, how the benchmark was run."""
    styles, datasets = tracker_styles(outcomes), list(enumerate(by_dataset(outcomes).items()))
    return _PAGE.format(
        style=files(__package__).joinpath("report.css").read_text(encoding="utf-8"),
        setup=" · ".join(map(text, setup)),
        links="".join(f'<a href="#set{index}">{text(name)}</a>' for index, (name, _) in datasets if len(datasets) > 1),
        sections="".join(
            f'<section id="set{index}">{"".join(_section(name, own, styles, baseline))}</section>'
            for index, (name, own) in datasets
        ),
    )


def _section(
    dataset: str, outcomes: Sequence[Outcome], styles: Mapping[str, Style], baseline: Baseline | None
) -> Iterator[str]:
    ranked = standings(dataset, outcomes)
    sequences = grouped(outcomes, lambda outcome: outcome.sequence)
    size = f"{counted(len(sequences), 'sequence')}, {counted(sum(len(each.truth) for each in sequences), 'frame')}"
    yield f"<h2>{text(dataset)} <small>{size}</small></h2>"
    yield _standings_table(ranked, styles)
    if contrasts := tracker_contrasts(outcomes) + (baseline.contrasts(outcomes) if baseline else []):
        yield _differences_table(contrasts, styles)
    plots = [
        curve_plot(SUCCESS, "Success plot, ranked by AUC", outcomes, styles),
        curve_plot(PRECISION, "Precision plot, ranked at 20 px", outcomes, styles),
    ]
    speed = [speed_plot(ranked, styles)] if any(standing.fps for standing in ranked) else []
    yield f'<div class="card plots">{"".join(plots)}</div>'
    yield f'<div class="card plots">{"".join(speed)}{_glossary(ranked)}</div>'
    if dataset == ALL_DATASETS:
        return
    trackers = [standing.tracker for standing in ranked]
    yield "<h3>AUC by sequence</h3>"
    yield _auc_table("sequence", {sequence.name: own for sequence, own in sequences.items()}, trackers, styles)
    yield from _attributes(outcomes, trackers, styles)
    yield "<h3>Overlap over time</h3>"
    yield (
        '<p class="note">IoU by frame, for the first seed of each tracker that was run. Bands mark an absent target. '
        "A picture shows where a track was first lost, that is, below 0.1 for five frames. The truth is green. "
        "With many starts, each run has its own line, and the picture is of the run that was lost soonest.</p>"
    )
    for own in sequences.values():
        runs = grouped((outcome for outcome in own if not outcome.stored), lambda outcome: outcome.tracker)
        yield timeline([runs[tracker][0] for tracker in trackers if tracker in runs], styles)


def _attributes(outcomes: Sequence[Outcome], trackers: Sequence[str], styles: Mapping[str, Style]) -> Iterator[str]:
    groups = {}
    for tag in sorted({tag for outcome in outcomes for tag in outcome.sequence.attributes}):
        tagged = [outcome for outcome in outcomes if tag in outcome.sequence.attributes]
        groups[f"{_ATTRIBUTE_NAMES.get(tag, tag)} ({len({outcome.sequence for outcome in tagged})})"] = tagged
    if not groups:
        return
    yield '<h3>By attribute</h3><p class="note">In brackets, the number of sequences that have it.</p>'
    yield _auc_table("AUC", groups, trackers, styles)
    yield '<div class="card plots">'
    for name, tagged in groups.items():
        yield curve_plot(SUCCESS, f"{name}: success", tagged, styles)
        yield curve_plot(PRECISION, f"{name}: precision", tagged, styles)
    yield "</div>"


def _standings_table(ranked: Sequence[Standing], styles: Mapping[str, Style]) -> str:
    columns = score_columns(ranked) + loss_columns(ranked)
    head = "".join(f'<th title="{text(column.meaning)}">{column.heading}</th>' for column in columns)
    rows = []
    for standing in ranked:
        style = styles[standing.tracker]
        bar = f'<td class="bar"><i style="width:{standing.auc:.1%};background:{style.colour}"></i></td>'
        cells = "".join(f"<td>{column.text(standing)}</td>" for column in columns)
        kind = "run" if style.line == "solid" else "stored"
        rows.append(f'<tr class="{kind}"><th>{keyed(standing.tracker, style)}</th>{bar}{cells}</tr>')
    return _table("standings", f"<th>tracker</th><th></th>{head}", rows)


def _differences_table(contrasts: Sequence[Contrast], styles: Mapping[str, Style]) -> str:
    """Each difference in figures, and as a dot with its interval beside a line at zero."""
    reach = 1.1 * max(0.01, *(abs(each.difference.mean) + (each.difference.margin or 0) for each in contrasts))
    rows = []
    for tracker, reference, difference in contrasts:
        style, centre = styles[tracker], 0.5 + difference.mean / (2 * reach)
        half = (difference.margin or 0) / (2 * reach)
        drawing = (
            f'<td class="interval" style="color:{style.colour}">'
            f'<i style="left:{centre - half:.1%};width:{2 * half:.1%}"></i><b style="left:{centre:.1%}"></b></td>'
        )
        cells = "".join(f"<td>{cell}</td>" for cell in difference.cells())
        rows.append(f"<tr><th>{keyed(tracker, style)} against {text(reference)}</th>{drawing}{cells}</tr>")
    head = "".join(f"<th>{heading}</th>" for heading in ("difference in AUC", "", *HEADINGS))
    return _table("differences", head, rows)


def _glossary(ranked: Sequence[Standing]) -> str:
    columns = score_columns(ranked) + loss_columns(ranked)
    return f"<dl>{''.join(f'<dt>{column.heading}</dt><dd>{text(column.meaning)}</dd>' for column in columns)}</dl>"


def _auc_table(
    corner: str, groups: Mapping[str, Sequence[Outcome]], trackers: Sequence[str], styles: Mapping[str, Style]
) -> str:
    """A row for each group, shaded by AUC, with the best in bold."""
    head = "".join(f"<th>{keyed(tracker, styles[tracker])}</th>" for tracker in trackers)
    rows = []
    for name, outcomes in groups.items():
        own = grouped(outcomes, lambda outcome: outcome.tracker)
        aucs = [round(mean_auc(own[tracker]), 3) for tracker in trackers]
        cells = "".join(f'<td class="{"best" * (auc == max(aucs))}" style="--auc:{auc}">{auc:.3f}</td>' for auc in aucs)
        rows.append(f"<tr><th>{text(name)}</th>{cells}</tr>")
    return _table("shaded", f"<th>{corner}</th>{head}", rows)


def _table(kind: str, head: str, rows: Sequence[str]) -> str:
    table = f'<table class="{kind}"><thead><tr>{head}</tr></thead><tbody>{"".join(rows)}</tbody></table>'
    return f'<div class="card scrolls">{table}</div>'
