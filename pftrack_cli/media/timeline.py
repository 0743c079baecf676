"""Which frame is on show at a given time."""

from collections.abc import Iterable
from contextlib import suppress

from pftrack_cli.errors import InputError
from pftrack_cli.media.source import BrokenInputError, Source
from pftrack_cli.results.times import time_text


def frames_at(source: Source, times: Iterable[float]) -> dict[float, int]:
    """The frame on show at each time. One after the end is left out. Unless the source is live, this uses it up."""
    # A time copied from a CSV is rounded, and may fall just short of its frame.
    slack, period = 0.51 * 10.0**-source.time_decimals, float(1 / source.rate)
    waiting, found = sorted(set(times), reverse=True), dict[float, int]()
    if source.live:  # What is yet to come can only be told by the stated rate.
        return {time: int((time + slack) / period) for time in waiting}
    index, latest = 0, 0.0
    with suppress(BrokenInputError):
        for index, latest in enumerate(source.times()):
            while waiting and waiting[-1] + slack < latest:
                found[waiting.pop()] = max(index - 1, 0)
            if not waiting:
                break
    return found | {time: index for time in waiting if time <= latest + period + slack}


def after_the_end(name: str, time: float) -> InputError:
    return InputError(f"{name} ends before {time_text(time)}. Times count from its first frame, as minutes:seconds.")
