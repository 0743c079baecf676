import hashlib
import os
import zipfile

import pytest

from pftrack_cli.errors import PftrackError
from pftrack_cli.plates import install
from tests.plates.pictures import recogniser

MODEL = recogniser("A_B_1")


@pytest.fixture
def index(tmp_path, monkeypatch):
    """An empty folder that is pip's only source, and an empty data folder."""
    pytest.importorskip("pip")
    for name in [name for name in os.environ if name.startswith("PIP_")]:
        monkeypatch.delenv(name)
    folder = tmp_path / "wheels"
    folder.mkdir()
    for name, value in {"CONFIG_FILE": os.devnull, "NO_INDEX": "1", "FIND_LINKS": folder.as_uri()}.items():
        monkeypatch.setenv(f"PIP_{name}", value)
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    monkeypatch.setattr(install, "MODEL_SHA256", hashlib.sha256(MODEL).hexdigest())
    return folder


def publish(index, model):
    name, version = install.WHEEL.split("==")
    path, about = index / f"{name}-{version}-py3-none-any.whl", f"{name}-{version}.dist-info"
    with zipfile.ZipFile(path, "w") as wheel:
        wheel.writestr(f"{name}/models/{install.MODEL_NAME}", model)
        wheel.writestr(f"{about}/licenses/LICENSE", "terms")
        wheel.writestr(f"{about}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n")
        wheel.writestr(
            f"{about}/METADATA",
            f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\nRequires-Dist: opencv-python",
        )
    return path


def installed():
    return sorted(path.name for path in install.model_path().parent.iterdir())


def test_the_command_replaces_a_damaged_model_without_the_wheels_dependencies(index, pftrack):
    wheel = publish(index, MODEL)
    install.model_path().parent.mkdir(parents=True)
    install.model_path().write_bytes(MODEL[:50])
    assert str(install.model_path()) in pftrack("plate", "--install-reader").stderr
    assert installed() == ["LICENSE", install.MODEL_NAME]
    wheel.unlink()
    assert install.install_model().read_bytes() == MODEL


def test_another_model_is_refused(index):
    publish(index, recogniser("C_C_C"))
    with pytest.raises(PftrackError, match="lacks the expected model"):
        install.install_model()
    assert installed() == []


def test_a_model_that_opencv_cannot_run_is_not_left_installed(index, pftrack, monkeypatch):
    model = MODEL.replace(b"Flatten", b"Unheard")
    monkeypatch.setattr(install, "MODEL_SHA256", hashlib.sha256(model).hexdigest())
    publish(index, model)
    assert "cannot run" in pftrack("plate", "--install-reader", status=2).stderr
    assert install.MODEL_NAME not in installed()


def test_a_failed_download_gives_pips_reason_and_the_manual_way(index):
    with pytest.raises(PftrackError, match=r"(?s)No matching distribution.*unzip"):
        install.install_model()
    assert installed() == []
