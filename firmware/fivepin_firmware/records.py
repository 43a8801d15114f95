"""Records as CPython runs them. For a board the build drops this module and lowers them to indexed memory.

A field is a number (`int`, `Half`, `Byte`, `bool`), a record that lies inside this one, a `Link` to one
that lies elsewhere, or an array. An array lies elsewhere too, unless it starts as `within(length)`.
"""

import inspect
import sys
from collections.abc import Callable, MutableSequence
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Self, TypeAlias, TypeVar

_T = TypeVar("_T")
_R = TypeVar("_R", bound="Record")

Half: TypeAlias = int  # 0 to 65,535
Byte: TypeAlias = int
Link: TypeAlias = Annotated[_T, "link"]
Words: TypeAlias = MutableSequence[int]
Halves: TypeAlias = MutableSequence[int]
Bytes: TypeAlias = MutableSequence[int]
Links: TypeAlias = list[_T]
Pool: TypeAlias = list[_T]  # the records themselves, side by side


@dataclass(frozen=True)
class _Within:
    length: int


def within(length: int) -> Any:
    return _Within(length)


def _starter(owner: type, name: str, annotation: Any) -> Callable[[], Any]:
    start = vars(owner).get(name, 0)
    inner = vars(sys.modules[owner.__module__]).get(annotation) if isinstance(annotation, str) else annotation
    if isinstance(start, _Within):
        return lambda: [0] * start.length
    return inner if isinstance(inner, type) and issubclass(inner, Record) else lambda: start


class Record:
    """State that is allocated once. A field starts as 0 unless the class gives it a value."""

    _starters: ClassVar[dict[str, Callable[[], Any]]]

    def __init_subclass__(cls) -> None:
        fields = inspect.get_annotations(cls)
        cls._starters = {name: _starter(cls, name, annotation) for name, annotation in fields.items()}
        for name in fields.keys() & vars(cls).keys():
            delattr(cls, name)  # a class attribute of the same name would slow every access down

    def __init__(self) -> None:
        for name, start in self._starters.items():
            setattr(self, name, start())


class Tables(list[int]):
    """A compiled setup's 16-bit words."""

    def __init__(self, words: Any) -> None:
        super().__init__(words)
        self.rows: dict[tuple[type, int], Any] = {}


class Row:
    """Some words of the tables, read where they lie. An array that is `within(0)` runs on to the end."""

    @classmethod
    def at(cls, tables: Tables, offset: int) -> Self:
        row: Self | None = tables.rows.get((cls, offset))
        if row is None:
            row = tables.rows[cls, offset] = cls()
            for name in inspect.get_annotations(cls):
                if isinstance(array := vars(cls).get(name), _Within):
                    setattr(row, name, tables[offset : offset + array.length if array.length else None])
                    offset += array.length
                else:
                    setattr(row, name, tables[offset] if offset < len(tables) else 0)
                    offset += 1
        return row

    @classmethod
    def words(cls, **fields: Any) -> list[int]:
        """For the computer, which writes the tables."""
        words: list[int] = []
        for name in inspect.get_annotations(cls):
            value = fields.pop(name)
            words += value if isinstance(vars(cls).get(name), _Within) else [value]
        assert not fields, f"{cls.__name__} has no {fields}"
        return words


def pool_of(record: type[_R], count: int) -> Pool[_R]:
    return [record() for _ in range(count)]


def size_of(record: type[Record] | type[Row]) -> int:
    """In bytes for a record and in words for a row. Only a board has to know the first."""
    starts = [vars(record).get(name) for name in inspect.get_annotations(record)]
    return sum(start.length if isinstance(start, _Within) else 1 for start in starts)


def record_at(record: type[_R], address: int) -> _R:
    """Hardware registers, or other memory that is already there."""
    raise NotImplementedError("only viper can follow an address")
