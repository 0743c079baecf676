"""An old default whose meaning has changed becomes today's default, and a value that the user chose is kept."""

import warnings
from pathlib import Path

import pytest
import yaml
from pydantic import create_model

from pftrack_cli import PftrackError, create_tracker
from pftrack_cli.config.record import record_text
from pftrack_cli.config.resolve import resolve_settings
from pftrack_cli.config.version import version
from pftrack_cli.engine.settings import Settings, flatten
from pftrack_cli.trackers import migration
from pftrack_cli.trackers.registry import tracker_settings
from tests.footage import read_rows
from tests.release.stored import FILES, FILES_0_2, TRACKERS, record

pytestmark = pytest.mark.filterwarnings("ignore::pftrack_cli.errors.SettingsWarning")


def tracker_values(path):
    values = list(flatten(yaml.safe_load(path.read_text())))
    return dict(values[[key for key, _ in values].index("particles") :])


@pytest.mark.parametrize("name", ["clepf", "iclepf"])
def test_a_record_of_the_first_release_follows_a_real_face_as_it_did(pftrack, shared_data, name):
    """Release 0.1.0 scored 0.75 here."""
    pftrack("bench", shared_data / "sequences" / "otb", "-s", "Man", "-c", record(name), "--no-report")
    assert float(read_rows("runs/scores.csv")[0]["auc"]) > 0.7


def test_an_old_default_is_replaced_in_a_record_a_printed_config_and_python():
    today, old = tracker_settings("mffpf").sampling.sharpness, tracker_values(record("mffpf"))
    assert old["sampling.sharpness"] != today
    for config in (record("mffpf"), FILES / "templates" / "mffpf.yaml"):
        with pytest.warns(FutureWarning, match="defaults of 0.1.0 .*sampling.sharpness="):
            assert resolve_settings(config).tracking.sampling.sharpness == today
    assert create_tracker(settings=old).settings == resolve_settings(record("mffpf")).tracking


def test_a_chosen_value_is_kept():
    edited = tracker_values(record("clepf")) | {"sampling.sharpness": 45, "particles": 77}
    settings = tracker_settings("clepf", None, edited)
    assert (settings.sampling.sharpness, settings.particles) == (45, 77)
    # These equal the old default, but someone typed them.
    assert resolve_settings(record("clepf"), ["sampling.sharpness=60"]).tracking.sampling.sharpness == 60
    assert tracker_settings("clepf", None, {"sampling": {"sharpness": 60, "rounds": 2}}).sampling.sharpness == 60


@pytest.mark.parametrize("name", TRACKERS)
def test_a_full_config_of_today_is_taken_as_it_is(name):
    values = dict(flatten(tracker_settings(name).model_dump(mode="json"))) | {"sampling.sharpness": 60}
    with warnings.catch_warnings(action="error"):
        assert dict(flatten(tracker_settings(name, None, values).model_dump(mode="json"))) == values


def test_a_record_of_the_paper_preset_gets_that_presets_values():
    settings, paper = resolve_settings(record("hopf", "paper")).tracking, tracker_settings("hopf", "paper")
    assert settings.presence == paper.presence != tracker_settings("hopf").presence
    assert settings.surround == paper.surround


def test_the_tables_serve_the_second_release_too(monkeypatch):
    tracker = type(create_tracker("pf"))
    fields = {key: (field.annotation, field) for key, field in type(tracker.defaults).model_fields.items()}
    del fields["motion"]
    monkeypatch.setattr(tracker, "defaults", create_model("Later", __base__=Settings, **fields)(particles=999))
    old = tracker_values(record("pf", files=FILES_0_2))
    monkeypatch.setattr(migration, "RETIRED", {key: None for key in old if key.startswith("motion.")})
    monkeypatch.setitem(migration.CHANGED_MEANING, "0.2.0", ("particles",))
    values = migration.migrated(old, tracker)
    assert values["particles"] == 999 and "motion.spin" not in values
    assert migration.migrated(old | {"particles": 50}, tracker)["particles"] == 50


def test_a_record_names_its_release_where_the_keys_cannot(monkeypatch, tmp_path):
    monkeypatch.setitem(migration.CHANGED_MEANING, "0.2.0", ("particles",))
    monkeypatch.setattr(type(create_tracker("pf")), "defaults", tracker_settings("pf", None, {"particles": 999}))
    monkeypatch.setattr("pftrack_cli.config.resolve.version", lambda: "9.0.0")
    stored, own = record("pf", files=FILES_0_2), tmp_path / "own.yaml"
    assert resolve_settings(stored).tracking.particles == 999
    text = record_text(resolve_settings(tracker="pf", assignments=["particles=200"]), "clip.mp4")
    own.write_text(text.replace(f"pftrack {version()}", "pftrack 9.0.0"))
    assert resolve_settings(own).tracking.particles == 200


def test_a_retired_key_of_another_tracker_is_unknown():
    with pytest.raises(PftrackError, match="unknown setting"):
        create_tracker("pf", settings={"entropy.learn_above": 0.5})


@pytest.mark.parametrize(("release", "files"), [("0.1.0", FILES), ("0.2.0", FILES_0_2)])
def test_the_listed_defaults_are_those_in_the_releases_records(release, files):
    listed = yaml.safe_load((Path(migration.__file__).parent / "released" / f"{release}.yaml").read_text())
    for path in files.glob("records/*/*.yaml"):
        presets = listed[path.name.split(".")[1]]
        assert presets["default"] | presets[path.parent.name] == tracker_values(path)
