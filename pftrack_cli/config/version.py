"""Which release this is."""

from importlib import metadata
from pathlib import Path


def version() -> str:
    try:
        return metadata.version("pftrack")
    except metadata.PackageNotFoundError:
        import tomllib

        # Run from a checkout that was never installed.
        project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8"))
        return str(project["project"]["version"])
