"""Random sittings of two clients, against a plain model of the marks. No mark may ever be lost or changed."""

import random
import shutil
from copy import deepcopy
from pathlib import Path

import pytest

from pftrack_cli.config.resolve import resolve_settings
from pftrack_cli.postprocess.load import read_result
from tests.reviewing import CSV, RECORD, TOKEN, Review, patch_box, write_box_file

FRAMES, STEPS = 12, 70
ABSENT = "absent"


class Model:
    """By target, its name and its marks. By frame, a mark is ABSENT, ("given", box) or ("kept", box)."""

    def __init__(self, targets):
        self.targets, self.earlier, self.undone, self.numbers = targets, [], [], set(targets)

    def apply(self, edit, target):
        before, action = deepcopy(self.targets), edit["action"]
        if edit.get("target", 0) is None:
            assert target not in self.numbers, "a number was given out twice"
            self.numbers.add(target)
            self.targets[target] = {"name": "", "marks": {}}
        marks = self.targets[target]["marks"]
        if action == "box":
            marks[edit["frame"]] = ("given", edit["box"])
        elif action == "name":
            self.targets[target]["name"] = edit["name"]
        elif action == "remove":
            del self.targets[target]
        for frame in range(edit.get("first", 0), edit.get("last", -1) + 1):
            if action == "absent":
                marks[frame] = ABSENT
            elif frame in marks and (marks[frame][0] == "kept") == (action == "track"):
                del marks[frame]
        self.earlier.append(before)
        self.undone.clear()

    def move(self, source, target):
        if source:
            target.append(self.targets)
            self.targets = source.pop()

    def frames(self, target, kind):
        return sorted(frame for frame, mark in self.targets[target]["marks"].items() if kind in (mark, mark[0]))


def frames_of(spans):
    return sorted(frame for first, last in spans for frame in range(first, last + 1))


def check(model, review):
    """The page and the files have exactly the model's marks, and agree on which rows are out of date."""
    with review.session.changed:
        tracks = review.get("api/tracks").json
        settings = resolve_settings(RECORD) if CSV.exists() else None
        result = read_result(CSV) if settings and model.targets else None
    assert [target["id"] for target in tracks["targets"]] == sorted(model.targets) and not tracks["problem"]
    for target in tracks["targets"]:
        number, own = target["id"], model.targets[target["id"]]
        assert (target["name"], target["given"]) == (own["name"], model.frames(number, "given"))
        assert frames_of(target["absent"]) == model.frames(number, ABSENT)
        assert frames_of(target["kept"]) == model.frames(number, "kept")
        if not result:
            continue
        given = {box.frame: ("given", list(box.box)) for box in settings.boxes if box.id == number}
        assert given == {frame: own["marks"][frame] for frame in target["given"]}
        assert settings.target_names.get(number, "") == own["name"]
        assert frames_of(result.absences(number)) == model.frames(number, ABSENT)
        assert result.out_of_date(number) == sorted(map(tuple, target["waiting"] + target["cancelled"]))
        track = result.tracks[number]
        for frame, mark in own["marks"].items():
            row = track.row_of(frame)
            assert track.lost[row] if mark == ABSENT else track.boxes[row].tolist() == mark[1], (number, frame)


def random_edit(chance, known, shown):
    """For a target that this client knows of, and that the other may have removed since."""
    target = chance.choice(known) if known and chance.random() < 0.85 else None
    first, frame = chance.choice(shown), chance.choice(shown)
    action = chance.choice(["box"] * 4 + ["absent", "absent", "clear", "track", "name", "name", "remove"])
    if target is None or action == "box":
        box = [value + chance.randrange(4) / 2 for value in patch_box(frame)]
        return {"action": "box", "target": target, "frame": frame, "box": box}
    details = {"name": {"name": chance.choice(["", "car", "a: 'b' # c", "é"])}, "remove": {}}
    span = {"first": first, "last": min(first + chance.randrange(3), shown[-1])}
    return {"action": action, "target": target, **details.get(action, span)}


@pytest.mark.usefixtures("clip")
@pytest.mark.parametrize("seed", range(4))
def test_no_mark_is_ever_lost_or_changed(seed, swept):
    chance, result, targets = random.Random(seed), "boxes.txt" if seed % 2 else None, {}
    if result:
        boxes = write_box_file(FRAMES, absent=[4]).tolist()
        marks = {frame: ABSENT if frame == 4 else ("kept", box) for frame, box in enumerate(boxes)}
        targets = {1: {"name": "", "marks": marks}}
    model, review, shown = Model(targets), Review(result=result), range(FRAMES)
    known, edits = [list(targets), list(targets)], 0
    try:
        for _ in range(STEPS):
            client = chance.randrange(2)
            step = chance.choice(["edit"] * 9 + ["undo", "undo", "redo", "cancel", "resume", "hold", "go", "restart"])
            if step == "edit":
                edit = random_edit(chance, known[client], shown)
                response = review.app.test_client().post(f"/{TOKEN}/api/edit", json=edit)
                if response.status_code != 200:
                    assert edit["target"] not in model.targets or "only box" in response.text, response.text
                elif target := response.json["change"]["target"]:
                    model.apply(edit, target)
                    edits += 1
                known[client] = list(model.targets)
            elif step in ("undo", "redo"):
                review.post(step)
                model.move(*(model.earlier, model.undone)[:: 1 if step == "undo" else -1])
            elif step in ("cancel", "resume"):
                review.post(step)
            elif step == "hold":
                swept.gate.clear()
            elif step == "go":
                swept.gate.set()
                review.settled()
            else:
                kill(review, swept)
                shown = chance.choice([range(FRAMES), range(7), range(3, 9), range(8, FRAMES)])
                review = Review(result=result, start=shown[0], end=shown[-1])
                model.earlier, model.undone = [], []
            check(model, review)
        swept.gate.set()
        review.post("resume")
        assert not any(target["cancelled"] for target in review.settled()["targets"]) and edits > STEPS // 4
        check(model, review)
    finally:
        swept.gate.set()
        review.close()


def kill(review, swept):
    """Leave the files as they are at this moment, lock files included."""
    with review.session.changed:
        shutil.copytree("runs", "killed")
    swept.gate.set()
    review.close()
    shutil.rmtree("runs")
    Path("killed").rename("runs")
