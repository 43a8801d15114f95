"""What viper has built in, for CPython. The build drops this module and the imports from it.

The engine keeps its state in records: rows of numbers, and of links to other rows. Under viper a
link is an address and `ptr32(link)` costs nothing. Elsewhere it is the row itself, and the casts vanish.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

_F = TypeVar("_F", bound=Callable[..., Any])

VIPER = False  # the build makes it True for MicroPython


def const(value: int) -> int:
    return value


def inline(function: _F) -> _F:
    """Asks the build to write this function out at each call, which saves the call's few microseconds."""
    return function


class micropython:
    viper = staticmethod(inline)


def uint(value: Any) -> Any:
    """Turns a pointer back into a link that a record can hold."""
    return value


if TYPE_CHECKING:

    class ptr32:
        def __init__(self, link: Any) -> None: ...
        def __getitem__(self, index: int) -> int: ...
        def __setitem__(self, index: int, value: int) -> None: ...

    ptr8 = ptr32
    ptr16 = ptr32
else:
    ptr8 = ptr16 = ptr32 = uint
