"""Reads and saves files safely, and knows where the cache is."""

import os
from contextlib import suppress
from pathlib import Path

from fivepin.errors import FivepinError


def cache_folder() -> Path:
    return Path(os.environ.get("FIVEPIN_CACHE") or Path.home() / ".cache" / "fivepin")


def read_limited(path: Path, limit: int) -> bytes:
    """At most one byte more than the limit, so that a huge file is refused at once."""
    if path.is_dir():
        raise FivepinError(f"{path}: this is a folder; name a file")
    try:
        with path.open("rb") as file:
            return file.read(limit + 1)
    except OSError as error:
        raise FivepinError(f"{path}: cannot read it: {error.strerror}") from None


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
