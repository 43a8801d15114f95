"""What is wrong with a file, line by line."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from fivepin.errors import FivepinError

MAX_PROBLEMS = 20


@dataclass(frozen=True, order=True)
class Problem:
    line: int
    message: str


class SetupError(FivepinError):
    """A setup or board file that is refused. Prints as one `FILE:LINE: cause` for each problem."""

    def __init__(self, filename: str, problems: Iterable[Problem]) -> None:
        self.problems = sorted(set(problems))
        super().__init__("\n".join(f"{filename}:{each.line}: {each.message}" for each in self.problems))


class Mistake(FivepinError):
    """One problem, raised where the file's name is not known."""

    def __init__(self, line: int, message: str) -> None:
        super().__init__(f"line {line}: {message}")
        self.problem = Problem(line, message)


class Report:
    """Gathers a file's problems, so that one run shows them all."""

    def __init__(self, filename: str) -> None:
        self._filename = filename
        self._problems: list[Problem] = []

    def add(self, line: int, message: str) -> None:
        self._problems.append(Problem(line, message))
        if len(self._problems) >= MAX_PROBLEMS:
            self.raise_if_any()

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """A mistake ends the block and is noted."""
        try:
            yield
        except Mistake as mistake:
            self.add(mistake.problem.line, mistake.problem.message)

    def raise_if_any(self) -> None:
        if self._problems:
            raise SetupError(self._filename, self._problems)


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A remark to put after a misspelt word; empty if no choice is near."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    near = difflib.get_close_matches(word.lower()[:80], by_lower_case, n=1)
    return f' (did you mean "{by_lower_case[near[0]]}"?)' if near else ""
