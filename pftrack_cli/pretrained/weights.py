"""Where the model's weights come from, and the check that they are the right ones."""

import hashlib
import sys
from contextlib import suppress
from pathlib import Path

from pftrack_cli.errors import PftrackError

REPOSITORY = "facebook/sam2.1-hiera-tiny"
REVISION = "de431c4043854a71d8101e17995dfe596bf101a5"
FILE_NAME = "model.safetensors"
SIZE = 155_908_064
SHA256 = "48c14467e5cf9e51870511feb72c89688e82dd74523142c0538b663e193ac2a7"
LICENCE = "Apache-2.0"
FOLDER_VARIABLE = "PFTRACK_MODEL_FOLDER"

# The model that release 0.2.0 used. Where it is the only one, a run goes on without a model.
OLD_REPOSITORY = "facebook/dinov2-small"
OLD_REVISION = "ed25f3a31f01632728cabb09d1542f84ab7b0056"
OLD_SIZE = 88_249_960

_COPY_COMMAND = f"hf download {REPOSITORY} {FILE_NAME} --revision {REVISION} --local-dir FOLDER"


class ModelUnavailableError(PftrackError):
    """The extra is not installed, or the weights cannot be downloaded."""


class OldModelError(PftrackError):
    def __init__(self) -> None:
        super().__init__(
            f"only the accurate preset's old model, {OLD_REPOSITORY}, is here, so this run tracks as the default "
            "does. To get the new one, run this where there is a network, copy FOLDER here, and add "
            f"--set learned.folder=FOLDER:\n  {_COPY_COMMAND}"
        )


def weights_file(folder: str | None = None) -> Path:
    """The checked weights: in `folder`, or else in the Hugging Face cache, which is filled on first use."""
    if folder is None:
        try:
            path = _cached(REPOSITORY, REVISION) or _download()
        except ModelUnavailableError:
            if _cached(OLD_REPOSITORY, OLD_REVISION):
                raise OldModelError from None
            raise
        _check(path, f"Delete {path.resolve()} and run again, to download it afresh.")
    else:
        path = _expanded(folder) / FILE_NAME
        with suppress(OSError, ValueError):
            if path.stat().st_size == OLD_SIZE:
                raise OldModelError
        _check(path, f"The model's folder must hold {FILE_NAME} of {REPOSITORY}. Get it with: {_COPY_COMMAND}")
    return path


def _expanded(folder: str) -> Path:
    try:
        return Path(folder).expanduser()
    except RuntimeError:
        return Path(folder)


def _cached(repository: str, revision: str) -> Path | None:
    from huggingface_hub import try_to_load_from_cache

    found = try_to_load_from_cache(repository, FILE_NAME, revision=revision)
    return Path(found) if isinstance(found, str) else None


def _download() -> Path:
    """The hub's client draws the progress bar, and its lock lets one of several processes download for all."""
    from huggingface_hub import get_hf_file_metadata, hf_hub_download, hf_hub_url
    from huggingface_hub.errors import HfHubHTTPError

    print(f"Downloading the model {REPOSITORY}, once: {SIZE / 1e6:.0f} MB, {LICENCE} licence.", file=sys.stderr)
    try:
        # Without a network this fails at once, where the download would go on retrying. If the hub does answer,
        # its error may be a passing one, and is left to the download.
        with suppress(HfHubHTTPError):
            get_hf_file_metadata(hf_hub_url(REPOSITORY, FILE_NAME, revision=REVISION), token=False)
        # The model is public, and the hub refuses even that to a stored token that has expired.
        return Path(hf_hub_download(REPOSITORY, FILE_NAME, revision=REVISION, token=False))
    except Exception as error:  # The client's errors share no base class, and differ between its versions.
        reason = " ".join(str(error.__cause__ or error).split()).rstrip(".") or type(error).__name__
        raise ModelUnavailableError(
            f"the model {REPOSITORY} could not be downloaded: {reason}.\n"
            "Check the network, and that the Hugging Face cache (HF_HOME) can be written. Or run this on another "
            f"machine, copy FOLDER here, and name it in the environment variable {FOLDER_VARIABLE}:\n  {_COPY_COMMAND}"
        ) from error


def _check(path: Path, remedy: str) -> None:
    try:
        size = path.stat().st_size
        if size != SIZE:
            raise PftrackError(f"{path} has {size:,} bytes, but the model has {SIZE:,}. {remedy}")
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
    except (OSError, ValueError) as error:
        raise PftrackError(f"cannot read {path}: {getattr(error, 'strerror', error)}. {remedy}") from None
    if digest != SHA256:
        raise PftrackError(f"{path} is damaged or is another model: its SHA-256 is not {SHA256}. {remedy}")
