"""How ports are numbered, and sets of them."""

from __future__ import annotations

from typing import TYPE_CHECKING, TypeAlias

from fivepin_firmware.portable import const, inline

if TYPE_CHECKING:
    from fivepin_firmware.engine.box import Box, Source

Ports: TypeAlias = int  # a bit for each source, or for each output

SCRIPT_SLOTS = const(4)
MOST_SOURCES = const(18 + SCRIPT_SLOTS)
MOST_OUTPUTS = const(17)


class Kind:
    DIN = const(0)
    USB = const(1)
    OWN = const(2)
    PRESETS = const(3)


@inline
def includes(ports: Ports, index: int) -> bool:
    return ports >> index & 1 != 0


@inline
def own_source(box: Box) -> Source:
    """The box's clock, which also sends its replies."""
    return box.sources[box.port_count]


@inline
def presets_source(box: Box) -> Source:
    """What presets send comes from here."""
    return box.sources[box.port_count + 1]


@inline
def is_patient(source: Source) -> bool:
    """Whether its messages can wait for any time, and so are never thinned."""
    return source.kind & 1 != 0
