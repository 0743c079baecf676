"""`pftrack config`."""

from typing import Annotated

import typer

from pftrack_cli.commands import options
from pftrack_cli.commands.console import print_result, say
from pftrack_cli.trackers.registry import DEFAULT_TRACKER, TRACKER_NAMES, tracker_class


def config(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="[NAME]", help="A tracker. Leave it out to list them.", autocompletion=options.complete_tracker
        ),
    ] = None,
    preset: options.Preset = None,
) -> None:
    """List the trackers, or print one's settings as commented YAML.

    Example: pftrack config mffpf > mine.yaml
    """
    if name is None and preset is None:
        for known in TRACKER_NAMES:
            print_result(f"{known:<9}{tracker_class(known).summary}{' (default)' * (known == DEFAULT_TRACKER)}")
        say("`pftrack config NAME` prints a tracker's settings.")
        return

    from pftrack_cli.config.template import config_text

    # As UTF-8 whatever the terminal's encoding, since this is a file to be read back.
    typer.echo(config_text(name or DEFAULT_TRACKER, preset).encode(), nl=False)
