"""A script's parameters on the box, where each value is a code: a number from 0 to 65535.

A parameter has some words, and then a run of numbers. The codes count through the words first.
"""

from typing import Any

from fivepin_firmware.portable import const

MOST_PARAMETERS = const(32)


def setting_of(code: int, words: Any, low: int) -> Any:
    return words[code] if code < len(words) else low + code - len(words)
