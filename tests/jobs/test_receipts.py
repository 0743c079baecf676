import pytest

from pftrack_cli.jobs import receipts
from pftrack_cli.jobs.receipts import code_digest, receipt_for


@pytest.mark.parametrize("damage", [b"", b"[]", b'{"files": 3}', b"\xff"])
def test_a_damaged_receipt_means_unfinished(tmp_path, damage):
    receipt = receipt_for(tmp_path, "job", "cause")
    receipt.write([], {"frames": 3})
    assert receipt.read() == {"frames": 3}
    receipt.path.write_bytes(damage)
    assert receipt.read() is None


def test_the_code_digest_follows_the_named_sources_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(receipts, "_PACKAGE", tmp_path)
    (tmp_path / "engine/cues").mkdir(parents=True)
    digests = []
    for name in ("engine/cues/colour.py", "peers.py", "report.py"):
        (tmp_path / name).write_text("edited")
        digests.append(code_digest.__wrapped__("engine", "peers"))
    assert digests[0] != digests[1] == digests[2]
    (tmp_path / "engine/cues/colour.py").write_text("edited again")
    assert code_digest.__wrapped__("engine", "peers") != digests[2]
