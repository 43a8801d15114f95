"""Finds the viper functions in an .mpy file (version 6) and puts tidied ones in their place."""

import io

from fivepin.image.thumb.conversions import convert_in_place
from fivepin.image.thumb.instructions import UnknownCode
from fivepin.image.thumb.jumps import straighten
from fivepin.image.thumb.reading import read_function
from fivepin.image.thumb.values import drop_needless_tests, drop_unread, reuse_values, spare_pushes
from fivepin.image.thumb.writing import write_function

_BYTECODE, _VIPER = 0, 2
_HAS_CHILDREN = 4
_STRING, _BYTES, _TUPLE = 5, 6, 10
_RELOCATED = 0x70  # scope flags that only modules written in C have
_ROUNDS = 4  # each pass uncovers work for the others; more rounds find next to nothing


def tidy_function(code: bytes) -> bytes:
    ops = convert_in_place(spare_pushes(read_function(code)))
    for _ in range(_ROUNDS):
        ops = drop_unread(reuse_values(straighten(straighten(ops))))
    return write_function(drop_needless_tests(straighten(ops)))


def tidy_module(mpy: bytes) -> bytes:
    if mpy[:2] != b"M\x06":
        raise UnknownCode("not an .mpy file of version 6")
    file = io.BytesIO(mpy)
    file.seek(4)
    names, objects = _read_number(file), _read_number(file)
    for _ in range(names):
        length = _read_number(file)
        file.read(0 if length & 1 else (length >> 1) + 1)
    for _ in range(objects):
        _skip_object(file)
    return mpy[: file.tell()] + _tidy_code(file)


def _read_number(file: io.BytesIO) -> int:
    number, byte = 0, 0x80
    while byte & 0x80:
        byte = file.read(1)[0]
        number = number << 7 | byte & 0x7F
    return number


def _written(number: int) -> bytes:
    shifts = range((max(number.bit_length(), 1) - 1) // 7 * 7, -1, -7)
    return bytes(number >> shift & 0x7F | (0x80 if shift else 0) for shift in shifts)


def _skip_object(file: io.BytesIO) -> None:
    kind = file.read(1)[0]
    if kind == _TUPLE:
        for _ in range(_read_number(file)):
            _skip_object(file)
    elif kind >= _STRING:
        file.read(_read_number(file) + (kind in (_STRING, _BYTES)))


def _tidy_code(file: io.BytesIO) -> bytes:
    header = _read_number(file)
    code, rest = file.read(header >> 3), b""
    if header & 3 != _BYTECODE:
        flags = _read_number(file)
        if header & 3 != _VIPER or flags & _RELOCATED:
            raise UnknownCode("native code that is not plain viper")
        code, rest = tidy_function(code), _written(flags)
    if header & _HAS_CHILDREN:
        children = _read_number(file)
        rest += _written(children) + b"".join(_tidy_code(file) for _ in range(children))
    return _written(len(code) << 3 | header & 7) + code + rest
