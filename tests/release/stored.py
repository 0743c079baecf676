"""The files that releases 0.1.0 and 0.2.0 wrote for a generated clip. They stand for users' files: never renew them."""

import json
from pathlib import Path

import typer.main
import yaml

from pftrack_cli.commands.app import app

FILES = Path(__file__).parent / "files"
CLIP = FILES / "clips" / "patch.mp4"
TRUTH = FILES / "clips" / "patch.txt"
FRAMES = 30
BOX = (20, 40, 36, 30)
RELEASE = yaml.safe_load((FILES / "interface.yaml").read_text(encoding="utf-8"))
TRACKERS = list(RELEASE["keys"])
FILES_0_2 = FILES.with_name("files-0.2.0")
RELEASE_0_2 = yaml.safe_load((FILES_0_2 / "interface.yaml").read_text(encoding="utf-8"))


def record(tracker, preset="default", files=FILES):
    return files / "records" / preset / f"patch.{tracker}.yaml"


def flags_of(name):
    group = typer.main.get_command(app)
    command = group if name == "pftrack" else group.commands[name]
    return {flag for parameter in command.params for flag in (*parameter.opts, *parameter.secondary_opts)}


def scores_of(pftrack, result, truth=TRUTH):
    return json.loads(pftrack("eval", result, truth, "--json").stdout)
