"""The official runtime images, for tests that need them."""

import warnings
from functools import cache
from pathlib import Path

import pytest

from fivepin.image.downloads import Download, Unavailable, official_runtime

PICO = {"micropython": "RPI_PICO", "circuitpython": "raspberry_pi_pico"}


def runtime_image(runtime: str = "micropython") -> Path:
    """The Pico's. The test is skipped only if it is not cached and cannot be downloaded."""
    if reason := _why_missing(runtime):
        warnings.warn(f"TESTS THAT NEED {runtime.upper()} ARE SKIPPED: {reason}", stacklevel=1)
        pytest.skip(f"NO {runtime.upper()} IMAGE: {reason}")
    return Download(runtime, PICO[runtime]).path


@cache
def _why_missing(runtime: str) -> str | None:
    try:
        official_runtime(Download(runtime, PICO[runtime]), "rp2040", print)
    except Unavailable as missing:
        return " ".join(str(missing).split())
    return None
