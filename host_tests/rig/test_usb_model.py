"""The rig's USB host and controller, against a MIDI device whose two endpoints nothing else drives."""

import pytest

from fivepin_firmware.viper_port.usb_descriptors import configuration_descriptor, device_descriptor
from rig import Rig
from support.runtimes import runtime_image

DPRAM, SIE_STATUS, BUFF_STATUS, SHOULD_HANDLE, INTE = (
    0x50100000,
    0x50110050,
    0x50110058,
    0x5011005C,
    0x50110090,
)
IN_CONTROL, OUT_CONTROL, IN_BUFFERS, OUT_BUFFERS = (DPRAM + offset for offset in (0x08, 0x0C, 0x88, 0x8C))
OUT_DATA, IN_DATA = DPRAM + 0x180, DPRAM + 0x200
ENABLED, DOUBLE, INTERRUPT_EACH = 1 << 31, 1 << 30, 1 << 29
FULL, DATA1, STALL, AVAILABLE = 1 << 15, 1 << 13, 1 << 11, 1 << 10
DEVICE = f"""
usb = machine.USBDevice()
usb.builtin_driver = usb.BUILTIN_NONE
usb.config({device_descriptor(1)}, {configuration_descriptor(1)}, desc_strs=[None] + ["x"] * 5)
usb.active(True)
"""
# Sends each packet back, with both endpoints double-buffered and polled.
ECHO = f"""
@micropython.viper
def arm(half: ptr16, value: int):
    half[0] = value
    value |= {AVAILABLE}
    half[0] = value

@micropython.viper
def echo():
    ptr32({IN_CONTROL})[0] |= int({DOUBLE})
    ptr32({OUT_CONTROL})[0] |= int({DOUBLE})
    for side in range(2):
        arm(int({OUT_BUFFERS}) + 2 * side, 64 | side << 13)
    side = 0
    while True:
        got = ptr16({OUT_BUFFERS})[side]
        if got & {FULL} and not ptr16({IN_BUFFERS})[side] & {AVAILABLE}:
            for word in range(16 * side, 16 * side + 16):
                ptr32({IN_DATA})[word] = ptr32({OUT_DATA})[word]
            arm(int({IN_BUFFERS}) + 2 * side, got)
            arm(int({OUT_BUFFERS}) + 2 * side, 64 | side << 13)
            side ^= 1

while not machine.mem32[{IN_CONTROL}]:
    pass
for _ in range(2000):
    pass
echo()
"""


class Device:
    """Drives the registers from outside, as firmware would from inside."""

    def __init__(self, rig):
        self.rig, self.usb = rig, rig.usb

    def arm(self, register, value):
        self.rig.poke(register, value)
        self.rig.run(1)
        self.rig.poke(register, value | AVAILABLE)

    def send(self, number, pid):
        self.rig.poke(IN_DATA, number)
        self.arm(IN_BUFFERS, FULL | pid * DATA1 | 4)
        self.rig.run(100)

    def receive(self, number, pid):
        """Whether the packet got into the buffer."""
        self.arm(OUT_BUFFERS, pid * DATA1 | 64)
        self.usb.send(bytes([number, 0, 0, 0]))
        self.rig.run(100)
        return self.rig.peek(OUT_BUFFERS) == FULL | pid * DATA1 | 4 and self.rig.peek(OUT_DATA) == number

    @property
    def heard(self):
        return [packet[0] for _, packet in self.usb.packets]


def boot(main, hz=125_000_000):
    first = f"import machine\nmachine.freq({hz})\n{DEVICE}"
    rig = Rig(runtime_image("micropython"), files={"boot.py": first.encode(), "main.py": main.encode()})
    assert rig.run(1e6, until=lambda: rig.usb.device)
    return rig


@pytest.fixture(scope="module")
def booted():
    with boot("import time\nwhile True: time.sleep(1)") as rig:
        yield rig


@pytest.fixture
def device(booted):
    booted.usb.reset()
    booted.usb.set_reading(True)
    assert booted.run(1e6, until=lambda: booted.usb.device)
    booted.usb.packets.clear()
    booted.usb.dropped.clear()
    return Device(booted)


def test_an_in_buffer_stays_available_until_the_host_has_taken_it(device):
    device.usb.set_reading(False)
    device.send(1, 0)
    assert device.rig.peek(IN_BUFFERS) == FULL | AVAILABLE | 4
    device.usb.set_reading(True)
    device.rig.run(49)
    assert device.rig.peek(IN_BUFFERS) & AVAILABLE and not device.heard
    device.rig.run(2)
    assert device.rig.peek(IN_BUFFERS) == 4 and device.heard == [1] and device.rig.peek(BUFF_STATUS) == 0


@pytest.mark.parametrize("fault", ["empty", "stalled", "disabled"])
def test_the_host_gets_nothing_from_an_endpoint_that_is(device, fault):
    if fault == "disabled":
        device.rig.poke(IN_CONTROL, device.rig.peek(IN_CONTROL) & ~ENABLED)
    device.arm(IN_BUFFERS, {"empty": 4, "stalled": FULL | STALL | 4, "disabled": FULL | 4}[fault])
    device.rig.run(1000)
    assert not device.heard and device.rig.peek(IN_BUFFERS) & AVAILABLE


def test_the_host_drops_a_packet_with_the_wrong_pid_and_the_device_cannot_tell(device):
    for number, pid in enumerate([0, 1, 1, 0]):
        device.send(number, pid)
        assert device.rig.peek(IN_BUFFERS) == pid * DATA1 | 4
    assert device.heard == [0, 1, 3] and [drop[1:] for drop in device.usb.dropped] == [(0x81, b"\2\0\0\0")]


def test_the_device_drops_a_packet_with_the_wrong_pid_and_takes_the_next(device):
    assert not device.receive(1, 1) and device.usb.unsent == 0 and device.rig.peek(SIE_STATUS) >> 31
    assert device.rig.peek(OUT_BUFFERS) == DATA1 | AVAILABLE | 64
    device.usb.send(b"\2\0\0\0")
    device.rig.run(100)
    assert device.rig.peek(OUT_BUFFERS) == FULL | DATA1 | 4 and device.rig.peek(OUT_DATA) == 2


@pytest.mark.parametrize(
    "call, argument, next_in, next_out",
    [
        ("set_configuration", 1, 0, 0),
        ("set_interface", 1, 0, 0),
        ("set_interface", 0, 1, 1),
        ("clear_halt", 0x81, 0, 1),
        ("clear_halt", 0x01, 1, 0),
    ],
)
def test_requests_restart_the_toggles_that_they_concern(device, call, argument, next_in, next_out):
    device.send(1, 0)
    assert device.receive(1, 0)
    getattr(device.usb, call)(argument)
    device.send(2, next_in)
    assert device.receive(2, next_out) and device.heard == [1, 2]


def test_a_request_gives_its_reply_or_says_that_it_was_stalled(device):
    with pytest.raises(BrokenPipeError, match="stalled USB request 11"):
        device.usb.set_interface(7)
    assert device.usb.request(0x80, 6, 0x200, length=1000) == configuration_descriptor(1)


def test_buffer_status_reports_each_of_two_buffers(device):
    rig = device.rig
    interrupts = rig.peek(INTE)
    rig.poke(INTE, 0)  # the runtime would panic over a transfer that it did not start
    rig.poke(IN_CONTROL, rig.peek(IN_CONTROL) | DOUBLE | INTERRUPT_EACH)
    rig.poke(IN_DATA, 1)
    rig.poke(IN_DATA + 64, 2)
    device.arm(IN_BUFFERS, (FULL | DATA1 | AVAILABLE | 4) << 16 | FULL | 4)
    rig.run(200)
    seen = []
    for _ in range(3):
        seen.append((rig.peek(BUFF_STATUS), rig.peek(SHOULD_HANDLE)))
        rig.poke(BUFF_STATUS, 4)
    rig.poke(INTE, interrupts)
    assert seen == [(4, 0), (4, 4), (0, 0)] and device.heard == [1, 2]


@pytest.mark.parametrize("nanos", [None, 32])
def test_available_has_to_come_after_the_rest(device, nanos):
    if nanos:
        device.rig.poke(OUT_BUFFERS, 64)
        device.rig.run(nanos / 1000)
    with pytest.raises(RuntimeError, match="endpoint 0x1: AVAILABLE has to be set by a write of its own"):
        device.rig.poke(OUT_BUFFERS, AVAILABLE | 64)


@pytest.mark.slow
@pytest.mark.parametrize("hz", [125_000_000, 200_000_000])
def test_viper_can_drive_both_endpoints_double_buffered(hz):
    with boot(ECHO, hz) as rig:
        rig.run(100_000)
        data = bytes(range(250)) * 4
        rig.usb.send(data)
        rig.run(5000)
        assert b"".join(packet for _, packet in rig.usb.packets) == data and not rig.usb.dropped
        assert rig.hz == hz and rig.peek(BUFF_STATUS) == 0
