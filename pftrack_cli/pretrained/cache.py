"""The built graphs on disk, so that only the first run pays for building them."""

import hashlib
import os
import zipfile
from contextlib import suppress
from pathlib import Path
from tempfile import NamedTemporaryFile

from pftrack_cli.pretrained.weights import SHA256

_BUILDERS = Path(__file__).with_name("sam2")


def graphs_for(weights: Path, side: int) -> dict[str, bytes]:
    """From the cache if they are there and whole. A cache that cannot be written only costs time."""
    path = _cache_file(side)
    # An archive has a checksum for each member, so a damaged file is noticed and made again.
    with suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}
    from pftrack_cli.pretrained.sam2.build import build_graphs

    graphs = dict(build_graphs(weights, side))
    with suppress(OSError):
        _store(graphs, path)
    return graphs


def _cache_file(side: int) -> Path:
    """Its name changes with the weights and with the code that builds the graphs."""
    from huggingface_hub.constants import HF_ASSETS_CACHE

    code = b"".join(path.read_bytes() for path in sorted(_BUILDERS.glob("*.py")))
    return Path(
        HF_ASSETS_CACHE, "pftrack", f"sam2-{side}-{hashlib.sha256(SHA256.encode() + code).hexdigest()[:16]}.zip"
    )


def _store(graphs: dict[str, bytes], path: Path) -> None:
    """Each process writes a file of its own and renames it, so workers that start together never read half of one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if not os.access(path.parent, os.W_OK):
        return
    with NamedTemporaryFile(dir=path.parent, suffix=".partial", delete=False) as file:
        try:
            with zipfile.ZipFile(file, "w") as archive:
                for name, graph in graphs.items():
                    archive.writestr(name, graph)
            file.close()
            Path(file.name).replace(path)
        finally:
            file.close()
            Path(file.name).unlink(missing_ok=True)
