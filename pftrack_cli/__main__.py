"""The `pftrack` command's process: signals and threads are seen to before anything slow is imported."""

import gc
import os
import signal
from types import FrameType

_INTERRUPTED = 130


def main() -> None:
    # Set before numpy loads: its BLAS threads only spin on arrays this small, taking cores from the codecs.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    os.environ.setdefault("OPENCV_LOG_LEVEL", "SILENT")
    heeded = [number for number in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(number) is not signal.SIG_IGN]
    for number in heeded:
        signal.signal(number, _interrupt)
    try:
        from pftrack_cli.commands.app import run

        run()
    except KeyboardInterrupt:
        raise SystemExit(_INTERRUPTED) from None
    finally:
        for number in heeded:
            signal.signal(number, lambda *_: os._exit(_INTERRUPTED))
        gc.freeze()  # Searching every loaded module for garbage would only delay the exit.


def _interrupt(_: int, frame: FrameType | None) -> None:
    """An exception raised inside an import may be swallowed, or come out as an ImportError with a traceback."""
    while frame:
        if frame.f_code.co_filename.startswith("<frozen importlib"):
            os._exit(_INTERRUPTED)
        frame = frame.f_back
    raise KeyboardInterrupt


if __name__ == "__main__":
    main()
