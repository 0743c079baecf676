"""The options that `batch` and `bench` share."""

from typing import Annotated

import typer

_JOBS = "Jobs"


def _checked_jobs(jobs: int) -> int:
    if jobs < 1 and jobs != -1:
        raise typer.BadParameter(f"it is at least 1, or -1 for all cores, not {jobs}.")
    return jobs


Jobs = Annotated[
    int,
    typer.Option(
        "--jobs",
        "-j",
        metavar="N",
        help="Processes to run on; -1 is one for each core.",
        callback=_checked_jobs,
        rich_help_panel=_JOBS,
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option(
        "--scheduler",
        metavar="ADDRESS",
        help="Run on this Dask cluster, which shares the file system.",
        rich_help_panel=_JOBS,
    ),
]
Force = Annotated[
    bool, typer.Option("--force", help="Run everything again, even what is finished.", rich_help_panel=_JOBS)
]
