from pathlib import Path

import pytest
from hypothesis import settings
from typer.testing import CliRunner

from pftrack_cli.commands.app import app
from tests import footage

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def shared_data():
    folder = footage.ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public footage in ../shared/data is absent")
    return folder


@pytest.fixture
def pftrack(tmp_path, monkeypatch):
    """Runs the command in this process, in an empty folder, and checks its exit status."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        result = CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.fixture
def clip(pftrack):
    """`clip.mp4` in the command's folder: 12 frames of a patch that starts at `footage.BOX`."""
    return footage.write_video(Path("clip.mp4"), footage.moving_patch(12))
