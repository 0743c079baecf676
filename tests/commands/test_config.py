from pathlib import Path

import pytest

from pftrack_cli.config.resolve import resolve_settings
from pftrack_cli.config.settings import RunOptions
from pftrack_cli.trackers.registry import TRACKER_NAMES, tracker_settings
from tests.footage import ROOT


def test_the_trackers_are_listed(pftrack):
    lines = pftrack("config").stdout.splitlines()
    assert tuple(line.split()[0] for line in lines) == TRACKER_NAMES
    assert lines[0].endswith("(default)")


@pytest.mark.parametrize("preset", [None, "paper"])
@pytest.mark.parametrize("name", TRACKER_NAMES)
def test_the_printed_settings_read_back(pftrack, name, preset):
    Path("mine.yaml").write_bytes(pftrack("config", name, *(["--preset", preset] if preset else [])).stdout_bytes)
    settings = resolve_settings(Path("mine.yaml"))
    assert (settings.tracker, settings.tracking) == (name, tracker_settings(name, preset))


def test_the_runs_own_settings_can_be_uncommented(pftrack):
    _, _, commented = pftrack("config", "pf").stdout.partition("# box:")
    Path("mine.yaml").write_text("box:" + commented.replace("\n# ", "\n"))
    settings = resolve_settings(Path("mine.yaml"))
    assert len(settings.boxes) == 1
    assert settings.model_dump(include=set(RunOptions.model_fields)) == RunOptions().model_dump()


@pytest.mark.parametrize("name", TRACKER_NAMES)
def test_no_trackers_setting_is_hidden_by_one_of_the_runs(name):
    reserved = {*RunOptions.model_fields, "format", "tracker", "preset", "box"}
    assert not reserved & dict(tracker_settings(name)).keys()


def test_an_unknown_name_or_preset_is_refused(pftrack):
    assert "Choose from mffpf" in pftrack("config", "sort", status=2).stderr
    assert "presets are 'paper' and 'accurate'" in pftrack("config", "pf", "--preset", "fast", status=2).stderr


@pytest.mark.parametrize(("folder", "options"), [("configs", ()), ("configs/paper", ("--preset", "paper"))])
@pytest.mark.parametrize("name", TRACKER_NAMES)
def test_the_checked_in_configs_are_what_the_command_prints(pftrack, name, folder, options):
    assert (ROOT / folder / f"{name}.yaml").read_text(encoding="utf-8") == pftrack("config", name, *options).stdout
