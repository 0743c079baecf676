import os
import re
import shutil
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

from pftrack_cli.errors import PftrackError
from pftrack_cli.pretrained.weights import FILE_NAME, OLD_REVISION, OLD_SIZE, REVISION, SHA256, SIZE, weights_file
from tests.footage import ROOT, finish
from tests.pretrained.real_model import real_segmenter

FETCH = "from pftrack_cli.pretrained.weights import weights_file; print(weights_file())"
LOAD = "from pftrack_cli.pretrained.loading import load_segmenter; load_segmenter('', 256)"


class Hub(BaseHTTPRequestHandler):
    """Serves its server's `body` as the weights, or answers with its `status`, after any passing `errors`."""

    def do_HEAD(self):
        self.server.requests.append((self.command, self.path.rpartition("/")[2]))
        found = self.path.endswith(FILE_NAME)
        status = self.server.errors.pop() if self.server.errors else self.server.status
        self.send_response(401 if "Authorization" in self.headers else status if found else 404)
        self.send_header("X-Repo-Commit", REVISION)
        self.send_header("ETag", f'"{SHA256}"')
        self.send_header("Content-Length", str(len(self.server.body) if found else 0))
        self.end_headers()
        return found

    def do_GET(self):
        if self.do_HEAD():
            self.wfile.write(self.server.body)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def real_weights():
    real_segmenter()
    return weights_file()


@pytest.fixture
def hub(real_weights):
    with ThreadingHTTPServer(("127.0.0.1", 0), Hub) as server:
        server.body, server.status, server.requests = real_weights.read_bytes(), 200, []
        server.errors = []
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def start_python(code, environment=os.environ):
    """A process that ends as the command does on a PftrackError."""
    script = (
        f"import sys\nfrom pftrack_cli.errors import PftrackError\ntry:\n    {code}\n"
        "except PftrackError as error:\n    print(error, file=sys.stderr)\n    sys.exit(2)"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([sys.executable, "-c", script], cwd=ROOT, env=environment, text=True, **pipes)


@pytest.fixture
def new_user(hub, tmp_path):
    """Starts Python with an empty home, and with `hub` as the hub."""
    kept = {name: value for name, value in os.environ.items() if not re.match("HF_|HUGGING|XDG_|ORT_", name)}
    own = {"HOME": str(tmp_path), "HF_ENDPOINT": f"http://127.0.0.1:{hub.server_port}", "no_proxy": "127.0.0.1"}
    return lambda code, **more: start_python(code, kept | own | more)


def test_processes_that_start_together_download_once_and_later_ones_stay_offline(hub, new_user, tmp_path):
    outcomes = [finish(process) for process in [new_user(FETCH) for _ in range(3)]]
    assert [status for status, _, _ in outcomes] == [0, 0, 0]
    assert hub.requests.count(("GET", FILE_NAME)) == 1
    assert any("156 MB, Apache-2.0" in messages for _, _, messages in outcomes)
    hub.requests.clear()
    assert finish(new_user(LOAD)) == (0, "", "")
    assert hub.requests == []
    # ONNX Runtime's telemetry would keep its device identifier beside it.
    assert [path.name for path in (tmp_path / ".cache").iterdir()] == ["huggingface"]


@pytest.mark.parametrize("fault", ["unreachable", "refusing", "offline mode"])
def test_a_failed_download_says_how_else_to_get_the_model(hub, new_user, fault):
    if fault == "unreachable":
        hub.shutdown()
        hub.server_close()
    if fault == "refusing":
        hub.status = 403
    status, _, messages = finish(new_user(FETCH, HF_HUB_OFFLINE=str(int(fault == "offline mode"))))
    assert status == 2
    assert "could not be downloaded" in messages and "hf download facebook/sam2.1-hiera-tiny" in messages


def test_an_expired_token_and_a_passing_error_do_not_stop_the_download_and_nothing_else_is_sent(hub, new_user):
    hub.errors = [503]
    assert finish(new_user(LOAD, HF_TOKEN="hf_expired"))[0] == 0
    assert {name for _, name in hub.requests} == {FILE_NAME}


@pytest.mark.parametrize("place", ["cache", "folder"])
def test_with_only_the_old_model_the_default_tracks_and_a_warning_names_the_new_one(new_user, tmp_path, place):
    folder = tmp_path / ".cache/huggingface/hub/models--facebook--dinov2-small/snapshots" / OLD_REVISION
    folder.mkdir(parents=True)
    with (folder / FILE_NAME).open("wb") as file:
        file.truncate(OLD_SIZE)
    settings = {"learned.folder": str(folder) if place == "folder" else ""}
    code = (
        "from tests import following, scenes; scene = list(scenes.driving(5)); "
        f"old = following.follow('mffpf', scene, {settings}, preset='accurate'); "
        "print((old.boxes == following.follow('mffpf', scene).boxes).all())"
    )
    status, same, messages = finish(new_user(code, HF_HUB_OFFLINE="1"))
    assert (status, same) == (0, "True\n")
    assert "warning: only the accurate preset's old model" in messages and "hf download facebook/sam2.1" in messages


def test_a_bad_download_is_refused_and_the_advice_mends_it(hub, new_user):
    whole, hub.body = hub.body, hub.body[:1000]
    status, _, messages = finish(new_user(FETCH))
    assert status == 2 and "has 1,000 bytes" in messages
    Path(re.search("Delete (.+) and run again", messages)[1]).unlink()
    hub.body = whole
    assert finish(new_user(FETCH))[0] == 0


def test_a_folder_serves_instead_of_the_hub(hub, new_user, real_weights, tmp_path):
    (tmp_path / "model").mkdir()
    shutil.copy(real_weights, tmp_path / "model")
    assert finish(new_user(LOAD.replace("''", "'~/model'"))) == (0, "", "")
    assert finish(new_user(LOAD, PFTRACK_MODEL_FOLDER="~/model")) == (0, "", "")
    assert hub.requests == []


def test_one_altered_bit_is_refused(real_weights, tmp_path):
    contents = bytearray(real_weights.read_bytes())
    contents[SIZE // 2] ^= 1
    (tmp_path / FILE_NAME).write_bytes(contents)
    with pytest.raises(PftrackError, match=r"damaged.*hf download"):
        weights_file(str(tmp_path))


def test_a_folder_without_the_whole_file_is_refused(tmp_path):
    with pytest.raises(PftrackError, match=r"cannot read.*hf download"):
        weights_file(str(tmp_path))
    (tmp_path / FILE_NAME).write_bytes(b"cut")
    with pytest.raises(PftrackError, match=r"has 3 bytes.*hf download"):
        weights_file(str(tmp_path))


@pytest.mark.parametrize("package", ["huggingface_hub", "onnx", "onnxruntime", "safetensors"])
def test_a_missing_package_names_the_extra(package, tmp_path):
    no_graphs = os.environ | {"HF_ASSETS_CACHE": str(tmp_path)}
    status, _, messages = finish(start_python(f"sys.modules['{package}'] = None; {LOAD}", no_graphs))
    assert status == 2 and 'pip install ".[accurate]"' in messages


def test_the_default_tracker_imports_nothing_of_the_model():
    code = "import pftrack_cli.commands.app; pftrack_cli.create_tracker(); print(*sys.modules)"
    status, modules, _ = finish(start_python(code))
    assert status == 0 and "pftrack_cli.trackers.mffpf" in modules
    assert not re.search("pretrained|huggingface_hub|onnxruntime|safetensors", modules)
