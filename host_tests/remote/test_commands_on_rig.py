"""Every control command, from the command line to the pins of the built UF2."""

import re
from itertools import pairwise

import pytest

from fivepin.remote import connection
from fivepin_firmware.version import VERSION
from support.bench import Box
from support.commands import refusal, run, succeed
from support.rig_link import RigLink
from support.stage import STAGE

pytestmark = pytest.mark.slow

WATCHDOG_REASON = 0x40058008


def plug_in(box, patch):
    box.link = RigLink(box.rig)
    patch.setattr(connection, "open_box", lambda *_: box.link)
    return box


@pytest.fixture(scope="module")
def staged(tmp_path_factory):
    """One booted box for all, since emulated time is dear."""
    folder = tmp_path_factory.mktemp("staged")
    (folder / "stage.toml").write_bytes(STAGE)
    box = Box(folder)
    with box.rig, pytest.MonkeyPatch.context() as patch:
        plug_in(box, patch)
        assert "no saved setup" in refusal("pull")
        succeed("push", folder / "stage.toml")
        yield box


@pytest.fixture
def stage(staged, monkeypatch):
    plug_in(staged, monkeypatch)
    succeed("preset", "verse")
    staged.link.sleep(0.005)
    staged.start = staged.rig.now
    return staged


def since_start(box, port):
    return [(when, message) for when, message in box.timed(port) if when > 0]


def played(box, port):
    return [message for _, message in since_start(box, port) if message != "F8"]


def test_pull_gives_back_the_pushed_bytes(stage):
    assert succeed("pull").raw == STAGE


def test_status(stage):
    stage.run(stage.send("in3", "01 02 FE") + 2)
    result = succeed("status", "--memory")
    assert {f"Firmware {VERSION} on micropython", 'Preset 0 "Verse" (2 in all)', "Last error none"} <= set(
        result.lines
    )
    assert any(re.match(r"in3 \d 3 alive 2 no status", line) for line in result.lines)
    assert "in1 Keystep" in result.out and re.search(r"serial number \w+", result.out)
    assert 10_000 < int(re.search(r"Free heap +([\d,]+)", result.out)[1].replace(",", "")) < 264 * 1024


def test_preset_switches_routes_without_writing_flash(stage):
    writes = stage.rig.flash_writes
    succeed("preset", "Chorus")
    stage.run(stage.send("in1", "903C40 803C00") + 2)
    assert (played(stage, "out1"), played(stage, "out2")) == ([], ["904840", "804800"])
    assert succeed("preset").lines == ["0 Verse", "* 1 Chorus"] and stage.rig.flash_writes == writes


def test_tempo(stage):
    succeed("tempo", "250")
    stage.link.sleep(0.08)
    ticks = [when for when, _ in since_start(stage, "out4")][-4:]
    assert [later - earlier for earlier, later in pairwise(ticks)] == pytest.approx([10] * 3, abs=0.05)


def test_tap(stage):
    for beat in range(3):
        stage.run(250 * beat)
        said = succeed("tap").out
    assert float(re.search(r"([\d.]+) BPM", said)[1]) == pytest.approx(240, abs=1)


def test_start_stop_and_continue(stage):
    for command in ("start", "stop", "continue"):
        succeed(command)
        stage.link.sleep(0.03)
    assert played(stage, "out4") == ["FA", "FC", "FB"]
    assert "transport running" in succeed("status").out


def test_panic(stage):
    stage.run(stage.send("in1", "903C40") + 2)
    assert stage.sounding("out1") == {"903C"}
    succeed("panic")
    stage.link.sleep(0.06)
    assert stage.sounding("out1") == set() and "BF7B00" in played(stage, "out3")


def test_monitor(stage):
    stage.send("in1", "B0 40 00 F0 7E 7F 09 01 F7", at=80)
    lines = [
        line.split(" ", 1)[1] for line in succeed("monitor", "Keystep", "out1", "--seconds", "0.1").lines
    ]
    texts = ["ch 1 CC 64 Sustain = 0", "SysEx GM System On, 6 bytes: F0 7E 7F 09 01 F7"]
    assert sorted(lines) == sorted(
        f"{port} {text}" for port in ("from in1 Keystep", "to out1") for text in texts
    )


def test_selftest_through_a_cable_that_a_route_would_feed_back(stage):
    stage.link.loops = [(stage.outs["out1"], stage.ins["in1"])]
    result = succeed("selftest", "--out", "1", "--in", "1", "--count", "40")
    assert "Loss 0 of 40 messages" in result.lines and len(played(stage, "out1")) == 4 + 40
    by_box, by_usb = map(float, re.findall(r"([\d.]+) ms median", result.out))
    assert 0.6 < by_box < 1.6 and by_box < by_usb < 30


def test_selftest_with_the_cable_in_the_wrong_jack(stage):
    stage.link.loops = [(stage.outs["out3"], stage.ins["in4"])]
    result = run("selftest", "--out", "3", "--in", "3")
    assert result.status == 1 and "out3 comes back on in4, not on in3." in result.lines


def test_console_restarts_into_the_prompt(box, monkeypatch):
    b = plug_in(box(board="pico-1x1"), monkeypatch)
    succeed("console")
    assert b.rig.run(1e6, until=lambda: b.rig.reset_at)
    with b.rig.restarted() as after:
        after.run(1.5e6, until=lambda: after.usb.device)
        after.run(1e5)
        after.usb.type(b"\rprint(6 * 7)\r")
        assert after.run(1e6, until=lambda: b"42" in after.usb.console)


def test_bootloader_calls_the_boot_rom(box, monkeypatch):
    b = plug_in(box(board="pico-1x1"), monkeypatch)
    succeed("bootloader")
    assert b.rig.run(1e6, until=lambda: b.rig.reset_at)
    assert b.rig.peek(WATCHDOG_REASON) == 0, "the watchdog halted the rig, not the call to the boot ROM"


def test_the_commands_share_circuitpythons_one_cable_with_the_music(box, monkeypatch, tmp_path):
    b = plug_in(box(board="pico-1x1", runtime="circuitpython"), monkeypatch)
    setup = tmp_path / "up.toml"
    setup.write_text('[[route]]\nfrom = ["in1", "usb1"]\nto = ["out1", "usb1"]\ntranspose = 1\n')
    succeed("push", setup)
    end = b.send("in1", "903C40 803C00" * 10)
    assert succeed("pull").raw == setup.read_bytes()
    assert "on circuitpython" in succeed("status").out
    b.run(max(end, b.ms(b.rig.now)) + 20)
    assert b.messages("out1") == ["903D40", "803D00"] * 10
