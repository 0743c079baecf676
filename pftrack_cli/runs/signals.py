"""Ctrl-C and its kin, put off until the frame in hand is done and the files are whole."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_ENDINGS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextmanager
def stopping_on_signals(stop: threading.Event) -> Iterator[None]:
    """Inside, a signal only sets `stop`. One that is being ignored, as under `nohup`, stays ignored."""
    earlier = {}
    if threading.current_thread() is threading.main_thread():
        heeded = (number for number in _ENDINGS if signal.getsignal(number) is not signal.SIG_IGN)
        earlier = {number: signal.signal(number, lambda *_: stop.set()) for number in heeded}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
