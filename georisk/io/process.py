"""Settings that Python keeps for the whole process. We borrow them for a moment, and always give them back."""

import csv
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from threading import RLock

from georisk.io import limits

# Two threads that each saved and restored a setting could leave the other's in place.
_BORROWING = RLock()


@contextmanager
def without_warnings(message: str = "", module: str = "") -> Iterator[None]:
    """Both are patterns. Never yield inside this, as the caller's code would then run under it."""
    with _BORROWING, warnings.catch_warnings():
        warnings.filterwarnings("ignore", message, module=module)
        yield


@contextmanager
def with_long_csv_cells() -> Iterator[None]:
    with _BORROWING:
        before = csv.field_size_limit(limits.LINE_BYTES)
        try:
            yield
        finally:
            csv.field_size_limit(before)


@contextmanager
def with_gdal_settings(settings: dict[str, str]) -> Iterator[None]:
    """Those of the GDAL that reads vector files."""
    import pyogrio

    with _BORROWING:
        before = {name: pyogrio.get_gdal_config_option(name) for name in settings}
        pyogrio.set_gdal_config_options(settings)
        try:
            yield
        finally:
            pyogrio.set_gdal_config_options(before)
