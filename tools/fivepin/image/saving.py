"""Writes what a build makes."""

import os
from contextlib import suppress
from pathlib import Path

from fivepin.errors import FivepinError


def save_file(path: Path, data: bytes) -> None:
    """A failure leaves the old file as it was, and a reader never sees half of the new one."""
    if path.is_dir():
        raise FivepinError(f"{path}: this is a folder; name a file")
    partial = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
            path.write_bytes(data)
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(data)
        partial.replace(path)
    except OSError as error:
        raise FivepinError(f"{path}: cannot write it: {error.strerror}") from None
    finally:
        with suppress(OSError):
            partial.unlink()
