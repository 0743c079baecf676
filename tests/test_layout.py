import re
from collections import Counter

from tests.footage import ROOT


def test_no_class_name_stands_twice():
    sources = (path.read_text(encoding="utf-8") for path in (ROOT / "pftrack_cli").rglob("*.py"))
    names = Counter(name for source in sources for name in re.findall(r"^class (\w+)", source, re.MULTILINE))
    assert names and [name for name, count in names.items() if count > 1] == []
