"""Which USB cable the box's routes join to a DIN port just now. Dumps and songs travel by it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from fivepin.errors import FivepinError
from fivepin.setup.model import OutputOptions, Route, Setup


@dataclass(frozen=True)
class Way:
    source: str
    output: str
    others: tuple[str, ...] = ()  # where the cable also leads, or what also comes along it
    pacing: OutputOptions = field(default_factory=OutputOptions)

    @property
    def cable(self) -> int:
        """From 1."""
        return int((self.source if self.source.startswith("usb") else self.output).removeprefix("usb"))


def way_to(output: str, setup: Setup | None, preset: int, sysex: bool) -> Way:
    own = output.replace("out", "usb")
    pacing = setup.outputs.get(output, OutputOptions()) if setup else OutputOptions()
    if not setup or preset >= len(setup.presets):
        return Way(own, output, pacing=pacing)
    joins = _joins(setup.presets[preset].routes, sysex)
    if not (found := _most_direct(output, own, joins)):
        raise _no_route(own, output, setup.presets[preset].name, sysex)
    return Way(found[0], output, found[1], pacing)


def way_from(source: str, setup: Setup | None, preset: int, sysex: bool) -> Way:
    own = source.replace("in", "usb")
    if not setup or preset >= len(setup.presets):
        return Way(source, own)
    joins = {(end, start) for start, end in _joins(setup.presets[preset].routes, sysex)}
    if not (found := _most_direct(source, own, joins)):
        raise _no_route(source, own, setup.presets[preset].name, sysex)
    return Way(source, *found)


def _joins(routes: Sequence[Route], sysex: bool) -> set[tuple[str, str]]:
    return {
        (source, output)
        for route in routes
        if not sysex or ("sysex" not in route.block and (route.only is None or "sysex" in route.only))
        for source in route.sources
        for output in route.outputs
    }


def _most_direct(jack: str, own: str, joins: set[tuple[str, str]]) -> tuple[str, tuple[str, ...]] | None:
    """Of the cables joined to the jack, the one joined to the fewest other ports; and those ports."""
    cables = {
        cable: tuple(sorted(port for other, port in joins if other == cable and port not in (jack, "clock")))
        for cable, port in joins
        if port == jack and cable.startswith("usb")
    }
    return min(cables.items(), key=lambda each: (len(each[1]), each[0] != own, each[0]), default=None)


def _no_route(source: str, output: str, preset: str, sysex: bool) -> FivepinError:
    ends = f"from the computer to {output}" if source.startswith("usb") else f"from {source} to the computer"
    return FivepinError(
        f'preset "{preset}" has no route {"for SysEx " if sysex else ""}{ends}. Choose another with '
        f'`fivepin preset`, or add this to the setup:\n\n[[route]]\nfrom = "{source}"\nto = "{output}"'
    )
