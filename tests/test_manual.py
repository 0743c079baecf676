"""The manual is true: its commands run, and its options and links exist."""

import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tomllib
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

import cv2
import numpy as np
import pytest
import typer

from pftrack_cli.commands.app import app
from pftrack_cli.pretrained.weights import REPOSITORY, REVISION
from tests import footage
from tests.labelled import write_boxes
from tests.pretrained.real_model import real_segmenter

PAGES = [*footage.ROOT.glob("*.md"), footage.ROOT / "sample_videos/README.md", *footage.ROOT.glob("docs/**/*.md")]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
PROGRAM = typer.main.get_command(app)
NEEDS_MORE = re.compile(r"\.\./shared|\$DATA|--install-reader|--scheduler|camera:|://|learned\.folder")
"""Commands that need the public data, a download, a cluster or a live source are parsed, and not run."""
FRAMES, SECONDS_APART = 8, 1


def blocks(language):
    return [
        pytest.param(text, id=f"{page.relative_to(footage.ROOT)}-{number}")
        for page in sorted(PAGES)
        for number, (kind, text) in enumerate(BLOCK.findall(page.read_text()))
        if kind == language
    ]


@pytest.fixture(scope="module")
def props(tmp_path_factory):
    """Small stand-ins for every file that the manual supposes its reader to have."""
    folder, rng = tmp_path_factory.mktemp("props"), np.random.default_rng(0)
    ground = cv2.resize(rng.integers(60, 160, (20, 32, 3), np.uint8), (320, 200))
    target = cv2.resize(rng.integers(0, 256, (6, 8, 3), np.uint8), (64, 48), interpolation=cv2.INTER_NEAREST)
    images, boxes = np.repeat(ground[None], FRAMES, axis=0), [(120 + 2 * step, 80, 64, 48) for step in range(FRAMES)]
    for image, (x, y, w, h) in zip(images, boxes, strict=True):
        image[y : y + h, x : x + w] = target
    video = footage.write_video(folder / "video.mp4", images, times=SECONDS_APART * np.arange(FRAMES))
    for name in ("throw", "street"):
        footage.write_video(folder / f"{name}.mp4", [cv2.resize(ground, (640, 360))] * FRAMES)
    cv2.imwrite(str(folder / "car.jpg"), images[0])
    for name in ("sample_videos/road", "sample_videos/sky", "clips/one", "clips/two"):
        write_boxes(folder / f"{name}.txt", boxes)
        write_boxes(folder / f"{name}.box.txt", boxes[:1])
        shutil.copy(video, folder / f"{name}.mp4")
    write_boxes(folder / "truth.txt", boxes)
    return folder


@pytest.fixture
def desk(props, pftrack, tmp_path):
    shutil.copytree(props, tmp_path, dirs_exist_ok=True)


@pytest.mark.usefixtures("desk")
@pytest.mark.parametrize("text", blocks("sh"))
def test_each_block_of_commands_works_on_its_own(pftrack, text):
    if "--preset accurate" in text:
        real_segmenter()  # Skips if the model cannot be had.
    for line in re.findall(r"^cat .*<<'END'\n(?s:.*?)^END$|^.+$", text.replace("\\\n", " "), re.MULTILINE):
        words = shlex.split(line, comments=True) if "\n" not in line else ["cat"]
        if not words:
            continue
        if words[0] in ("make", "pip", "python", "."):
            check_set_up(words)
        elif words[0] == "hf":
            assert words[2] == REPOSITORY and REVISION in words
        elif NEEDS_MORE.search(line):
            PROGRAM.commands[words[1]].make_context(words[1], words[2:])
        elif words[0] != "pftrack" or {"|", ">", "||", "&&"} & set(words) or "*" in line:
            run_in_shell(line)
        elif words[1] == "review":
            visit_the_page(words[1:])
        else:
            pftrack(*words[1:])


@pytest.mark.usefixtures("desk")
@pytest.mark.parametrize("text", blocks("python"))
def test_each_python_example_runs(text):
    exec(compile(text, "manual", "exec"), {"__name__": "manual"})


@pytest.mark.parametrize("page", sorted(PAGES), ids=lambda page: str(page.relative_to(footage.ROOT)))
def test_options_commands_and_links_in_the_text_exist(page):
    prose = BLOCK.sub("", page.read_text())
    commands = [PROGRAM, *PROGRAM.commands.values()]
    known = {"--help", *(name for each in commands for one in each.params for name in one.opts + one.secondary_opts)}
    for code in re.findall(r"`([^`]+)`", prose):
        first, *rest = code.split()
        if first.startswith("--") or first == "pftrack" or first in PROGRAM.commands:
            assert set(re.findall(r"(?<!\S)--[a-z-]+", code)) <= known, code
        if first == "pftrack" and rest and rest[0].islower() and not rest[0].startswith("-"):
            assert rest[0] in PROGRAM.commands, code
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        linked = page.parent / name if name else page
        assert linked.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.+)$", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in headings], anchor


def check_set_up(words):
    """Installing and benchmarking take too long for a test, so only what they name is checked."""
    if words[0] == "make":
        subprocess.run(["make", "--dry-run", *words[1:]], cwd=footage.ROOT, check=True, stdout=subprocess.DEVNULL)
    elif words[0] == "pip":
        extras = tomllib.loads((footage.ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
        assert words[1] == "install" and set(re.findall(r"\w+", words[-1])) <= set(extras)
    elif words[0] == "python":
        script = words[2].replace(".", "/") + ".py" if words[1] == "-m" else words[1]
        assert (footage.ROOT / script).is_file()
    else:
        assert words[1:] == [".venv/bin/activate"]


def run_in_shell(line):
    script = f'pftrack() {{ {shlex.quote(sys.executable)} -m pftrack_cli "$@"; }}\n{line}'
    environment = {**os.environ, "PYTHONPATH": str(footage.ROOT)}
    subprocess.run(["bash", "-eo", "pipefail", "-c", script], env=environment, check=True, timeout=120)


def visit_the_page(arguments):
    with footage.start_pftrack(*arguments, "--no-browser") as server:
        try:
            address = server.stdout.readline().strip()
            with build_opener(ProxyHandler({}), HTTPCookieProcessor()).open(address, timeout=60) as page:
                assert b"<html" in page.read()
        finally:
            server.send_signal(signal.SIGINT)
        assert footage.finish(server)[0] == 0
