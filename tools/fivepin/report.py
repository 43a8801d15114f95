"""Small pieces of the commands' printed output."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager


def table(rows: Sequence[Sequence[str]], numeric: Collection[int] = ()) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (
        "  ".join(
            cell.rjust(widths[at]) if at in numeric else cell.ljust(widths[at]) for at, cell in enumerate(row)
        )
        for row in rows
    )
    return "\n".join(line.rstrip() for line in lines)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def discards_text(discards: Mapping[str, int]) -> str:
    return (
        ", ".join(f"{count:,} {reason.replace('_', ' ')}" for reason, count in discards.items() if count)
        or "-"
    )


@contextmanager
def progress_bar(title: str, total: int, shown: bool = True) -> Iterator[Callable[[int], None]]:
    """Gives a function that takes how much is done. It draws only on a terminal, and leaves no trace."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    hidden = not (shown and console.is_terminal)
    with Progress(console=console, transient=True, redirect_stdout=False, disable=hidden) as progress:
        task = progress.add_task(title, total=total)
        yield lambda done: progress.update(task, completed=done)


@contextmanager
def counter(title: str) -> Iterator[Callable[[int], None]]:
    """Like `progress_bar`, for bytes whose total nobody knows."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress

    console, columns = Console(stderr=True), (BarColumn(), "{task.completed:,} bytes")
    hidden = not console.is_terminal
    with Progress(
        "{task.description}", *columns, console=console, transient=True, disable=hidden
    ) as progress:
        task = progress.add_task(title, total=None)
        yield lambda done: progress.update(task, completed=done)
