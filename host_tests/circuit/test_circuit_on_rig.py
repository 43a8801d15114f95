"""What only the real CircuitPython can show. The tests share one board, since it boots slowly."""

from statistics import median

import pytest

from fivepin.board.files import load_board
from fivepin.image.assemble import assemble
from fivepin.image.contents import contents_for
from fivepin.image.libraries import wrapper_source
from fivepin.image.runtime import load_runtime
from rig import Receiver, Rig, Sender
from support.bench import Box, decode, notes, route, sysex
from support.latency import delays, play
from support.script_setups import heard
from support.sim_bench import compiled

pytestmark = pytest.mark.slow

CIRCUITPYTHON = {"board": "pico-1x1", "runtime": "circuitpython"}
WRAPPED = b"""import board, busio, adafruit_midi, adafruit_midi.note_on, adafruit_midi.timing_clock
from fivepin_midi import MidiIn
uart = busio.UART(board.GP0, board.GP1, baudrate=31250, timeout=0)
midi = adafruit_midi.MIDI(midi_in=MidiIn(uart), midi_out=uart)
uart.write(b"\\xfe")
while True:
    if message := midi.receive():
        midi.send(message)
"""


@pytest.fixture(scope="module")
def b(tmp_path_factory):
    bench = Box(tmp_path_factory.mktemp("box"), route("in1", "out1 usb1"), **CIRCUITPYTHON)
    yield bench
    bench.rig.close()


def test_latency_full_rate_and_no_allocation(b):
    free = b.client.free_memory()
    b.run(play(b, "in1", 50, at=b.now + 20, every=8)[-1] + 10)
    b.run(b.send("in1", "".join(notes(0, 400)), at=b.now) + 20)
    din = delays(b, "in1", "out1")
    assert median(din[:50]) <= 1500 and max(din[:50]) <= 2500 and max(din) <= 4000
    assert b.messages("usb1")[-450:] == notes(0, 50) + notes(0, 400)
    first_use = free - b.client.free_memory()  # of a channel, which is noted for the sake of a restart
    b.run(b.send("in1", "FE F8" + sysex(100) + "".join(notes(0, 100)), at=b.now) + 400)
    assert first_use < 200 and b.client.free_memory() == free - first_use


def test_clock_and_notes_at_full_rate_lose_nothing(b):
    played = notes(2, 400)
    b.run(b.send("in1", "".join(m + "F8" * (n % 10 == 0) for n, m in enumerate(played)), at=b.now) + 20)
    assert b.messages("out1")[-400:] == played == b.messages("usb1")[-400:]


def test_it_is_only_a_midi_device_and_is_named(b):
    assert "Fivepin pico-1x1" in b.rig.usb.device["strings"].values() and not b.rig.usb.console
    assert b.client.info().runtime == "circuitpython" and b.run(b.now + 400).rig.pin_is_high(25)


def test_a_push_writes_only_its_slot_and_outlasts_a_reflash(b, tmp_path):
    setup, before = compiled(route("usb1", "out1", "transpose = 1"), 1), b.rig.flash()
    b.client.push(setup)
    after = b.rig.flash()
    changed = [at for at in range(0, len(after), 4096) if after[at : at + 4096] != before[at : at + 4096]]
    assert 0 < len(changed) <= 2 and min(changed) > after.index(b"SEAL") + 32 * 1024
    b.rig.close()
    b.__init__(tmp_path, flash=after, **CIRCUITPYTHON)
    assert b.client.pull() == setup
    b.send_packets("09903C40 00000000 09903E40 00000000", at=b.now)  # padding must not take a note with it
    assert heard(b, ("in1", "")) == "903D40 903F40"


def test_after_a_hang_the_keys_that_were_down_get_note_offs(b):
    assert heard(b, ("usb1", "95 3C 40")) == "953D40"
    b.rig.hang()
    assert b.rig.run(3e6, until=lambda: b.rig.reset_at)
    assert "853D40" in b.restart().messages("out1") and b.client.status().restarts == 1


def test_console_gives_the_repl_back(b):
    assert heard(b, ("usb1", "90 3C 40")) == "903D40"
    b.client.console()
    assert b.rig.run(1e6, until=lambda: b.rig.reset_at)
    assert not b.sounding("out1")
    with b.rig.restarted() as rig:
        assert rig.run(8e6, until=lambda: rig.usb.device)
        for keys in (b"\r", b"6 * 7\r"):
            rig.run(3e5)
            rig.usb.type(keys)
        assert rig.run(1e6, until=lambda: b"\n42\r" in rig.usb.console)


def test_the_wrapper(circuitpython_image, tmp_path):
    files = contents_for(load_board("pico-1x1"), "circuitpython", None, console=True).files
    files |= {"code.py": WRAPPED, "lib/fivepin_midi.py": wrapper_source().encode()}
    runtime = load_runtime(circuitpython_image, "circuitpython", "rp2040")
    (tmp_path / "own.uf2").write_bytes(assemble(runtime, files, {}, 0))
    with Rig(tmp_path / "own.uf2") as rig:
        keyboard, synth = Sender(rig, 1), Receiver(rig, 0)
        assert rig.run(8e6, until=lambda: synth.received)
        keyboard.send(bytes.fromhex("90 3C F8 40 3E 41"))
        rig.run(5e4)
    assert [message for _, message in decode(synth.received)] == ["FE", "F8", "903C40", "903E41"]
