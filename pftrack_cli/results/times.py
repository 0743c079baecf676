"""Times as people write them: `1:23.5`, `0:01:23.5` or `83.5s`, in seconds on the CSV's clock."""

import re

from pftrack_cli.errors import InputError
from pftrack_cli.results.text import quoted

TIME_FORMS = "1:23.5, 0:01:23.5 or 83.5s"
TIME_PATTERN = r"\d{1,9}(?::\d{1,2}){1,2}(?:\.\d{1,12})?|(?:\d{1,9}(?:\.\d{0,12})?|\.\d{1,12}) ?[sS]"
"""For use inside other patterns. It has no groups."""


def is_time(value: object) -> bool:
    return isinstance(value, str) and re.fullmatch(TIME_PATTERN, value.strip()) is not None


def parse_time(text: str) -> float:
    """Seconds."""
    if not is_time(text):
        raise InputError(f"{quoted(text)} is not a time such as {TIME_FORMS}")
    first, *others = map(float, text.strip().rstrip("sS").split(":"))
    if any(part >= 60 for part in others):
        raise InputError(f"the time {quoted(text)} has 60 or more minutes or seconds after a colon")
    return sum(part * 60**place for place, part in enumerate(reversed([first, *others])))


def time_text(seconds: float) -> str:
    """As `1:23.5`, to the microsecond. `parse_time` reads it back."""
    minutes, micro = divmod(round(seconds * 1e6), 60_000_000)
    hours, minutes = divmod(minutes, 60)
    head = f"{hours}:{minutes:02}" if hours else str(minutes)
    return f"{head}:{f'{micro / 1e6:09.6f}'.rstrip('0').rstrip('.')}"
