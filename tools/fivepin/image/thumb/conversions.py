"""Converts arguments and results in place, where viper calls the runtime for each.

A small integer is its value doubled, plus one. The firmware passes nothing over 30 bits: it would allocate.
"""

from fivepin.image.thumb.instructions import EQUAL, FROM_OBJECT, FUNCTION_TABLE, TO_OBJECT, Op, jump

_NUMBER_TYPES = (2, 3, 5, 6, 7)  # int, uint and the three pointers


def convert_in_place(ops: list[Op]) -> list[Op]:
    kept: list[Op] = []
    for op in ops:
        kept.append(op)
        if [each.name for each in kept[-3:]] != ["const", "ldr#", "call"]:
            continue
        kind, function, _ = slow = kept[-3:]
        if kind.dest != 1 or kind.number not in _NUMBER_TYPES or function.sources != [FUNCTION_TABLE]:
            continue
        if function.number == TO_OBJECT:
            kept[-3:] = Op("lsl#", 0, [0], 1), Op("add##", 0, [0], 1)
        elif function.number == FROM_OBJECT:
            other, done = Op("label"), Op("label")
            test = Op("lsl#", 1, [0], 31), Op("cmp#", sources=[1]), Op("branch", number=EQUAL, target=other)
            kept[-3:] = *test, Op("asr#", 0, [0], 1), jump(done), other, *slow, done
    return kept
