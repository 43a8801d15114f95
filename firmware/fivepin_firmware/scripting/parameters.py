"""A script's parameters on the box, where each value is a code: a number from 0 to 65535.

A parameter has some words, and then a run of numbers. The codes count through the words first.
"""

from typing import Any

from fivepin_firmware.portable import const, inline

MOST_PARAMETERS = const(32)
PARAMETER_SET = const(0x7F)  # the low byte of an event in the scripts' inbox; no status byte is this low


@inline
def parameter_event(index: int, code: int) -> int:
    """What a control gives `tell_script`, in place of a message, to set a parameter of the script in a slot.

    `index` is the parameter's place among the file's declarations, from 0. `code` is an entry of the table
    that `Parameter.control_table` (in `fivepin.setup.script_parameters`) makes on the computer.
    """
    return PARAMETER_SET | index << 8 | code << 13


def setting_of(code: int, words: Any, low: int) -> Any:
    return words[code] if code < len(words) else low + code - len(words)
