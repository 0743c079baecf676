import csv

from pftrack_cli.results.tables import read_table, write_table

NAMES = ["=1+1", "+x", "-x", "@x", "'=x", "#1", "'tis", "a,b", 'say "x"', "日本"]


def write(path, rows):
    with path.open("w", encoding="utf-8", newline="") as stream:
        write_table(stream, ["name", "value"], rows)
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.reader(stream))[1:]


def test_names_stay_text_and_read_back(tmp_path):
    rows = write(tmp_path / "table.csv", [(name, -1.5) for name in NAMES])
    assert not any(name[0] in "=+-@" for name, _ in rows)
    assert {value for _, value in rows} == {"-1.5"}
    assert [record.cells["name"] for record in read_table(tmp_path / "table.csv", ["name"])] == NAMES


def test_control_characters_and_undecodable_names_are_spelled_out(tmp_path):
    assert write(tmp_path / "table.csv", [("a\nb\x1b\udcff", 1)]) == [["a\\nb\\x1b\\udcff", "1"]]
