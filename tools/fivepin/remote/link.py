"""What a client needs of the way to a box."""

from typing import Protocol

from fivepin.errors import FivepinError


class LinkError(FivepinError):
    """The box cannot be reached: there is none, it was unplugged, or it does not answer."""


class NoAnswer(LinkError):
    """The request left, and nothing came back in time. The box may only be held up."""


class Link(Protocol):
    """Carries SysEx on the control cable. It owns time too, so that a simulated box needs no real waiting."""

    name: str

    def send(self, message: bytes) -> None: ...

    def receive(self, seconds: float) -> bytes | None:
        """The next whole message, or None if none comes in that time."""

    def now(self) -> float:
        """In seconds, from any starting point."""

    def sleep(self, seconds: float) -> None: ...

    def close(self) -> None: ...


class Cable(Protocol):
    """One of the USB cables that carry music."""

    shared: bool  # with the control commands, which therefore cannot come in the middle of a SysEx

    def send(self, data: bytes) -> None:
        """A message, or a piece of a SysEx."""

    def take(self) -> list[tuple[float, bytes]]:
        """The whole messages that have come, with their times by the link's `now`."""

    def close(self) -> None: ...
