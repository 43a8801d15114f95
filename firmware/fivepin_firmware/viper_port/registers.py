"""Hardware registers, as records. Names follow the datasheets."""

from fivepin_firmware.portable import inline
from fivepin_firmware.records import Record, Words, within


class Register(Record):
    """One that stands alone."""

    value: int


class Dma(Record):
    """A DMA channel."""

    read_addr: int
    write_addr: int
    trans_count: int
    control_and_aliases: Words = within(4)
    al1_trans_count_trig: int


@inline
def write_register(register: Register, value: int) -> None:
    register.value = value


@inline
def restart_dma(dma: Dma, count: int) -> None:
    dma.al1_trans_count_trig = count
