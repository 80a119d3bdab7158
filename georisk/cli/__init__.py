"""The command line. Each command calls a public function with its flags, and prints what comes back."""

import atexit
import ctypes
import errno
import gc
import os
import signal
import sys
from collections.abc import Sequence

from georisk.cli.actions import GIVEN
from georisk.cli.arguments import parser
from georisk.io.errors import InputError

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def main(argv: Sequence[str] | None = None) -> int:
    _start_quickly()
    _reuse_memory()
    for stream in (sys.stdout, sys.stderr):
        getattr(stream, "reconfigure", lambda **_: None)(errors="replace")
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        flags = {name: value for name, value in vars(parser().parse_args(argv)).items() if value is not None}
        flags.pop(GIVEN, None)
        flags.pop("command")(**flags)
    except InputError as error:
        return _failed(str(error), 2)
    except BrokenPipeError:
        return 141
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            return _failed("The disk is full. Free some space; nothing that was there has changed.", 1)
        return _failed(
            f"{error.filename or 'A file'}: {error.strerror or error}. Check the path and its permissions.", 2
        )
    except MemoryError:
        return _failed("There is not enough memory. Try --set compute.partition_rows=20000.", 1)
    except KeyboardInterrupt:
        return _failed("Stopped.", 130)
    finally:
        signal.signal(signal.SIGTERM, before)
    return 0


def _start_quickly() -> None:
    """Spare a short command the work that its libraries do for nothing as they load."""
    # Our own threads use the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The collector would go through their objects again and again, and once more at exit.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def _reuse_memory() -> None:
    """glibc gives each large array back to the system, which must clear it again. That is a tenth of a large run."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_MMAP_THRESHOLD, 32 << 20)
        mallopt(_M_TRIM_THRESHOLD, 128 << 20)


def _failed(message: str, code: int) -> int:
    print(f"georisk: {message}", file=sys.stderr)
    return code
