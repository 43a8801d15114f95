"""Where the processor's time goes."""

from collections import Counter
from dataclasses import dataclass, field


@dataclass
class Profile:
    """Counts for each instruction's address. An interrupt's entry goes to its handler's first instruction."""

    cycles: Counter[int] = field(default_factory=Counter)  # waits for flash included
    runs: Counter[int] = field(default_factory=Counter)  # at a function's first address: its calls
    misses: Counter[int] = field(default_factory=Counter)  # in the flash cache, for code or data

    def add(self, address: int, cycles: int, runs: int, misses: int) -> None:
        self.cycles[address] += cycles
        self.runs[address] += runs
        self.misses[address] += misses
