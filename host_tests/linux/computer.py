"""Runs one command in the guest, keeping its clock and the rig's in step."""

import os
import shlex
import shutil
import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack, closing
from pathlib import Path
from typing import BinaryIO

from fivepin.errors import FivepinError
from linux.kernel import GUEST_FILES, initramfs, kernel_folder
from linux.looped_box import LoopedBox
from linux.redirection import Redirection

_BEAT, _PLUG, _UNPLUG = b".", b"+", b"-"  # what the guest writes to its debug port
_LINGER_BEATS = 300  # after the last traffic, before the box's time stands still
_RELAY_BEATS = 50
_SILENCE_SECONDS = 900  # of real time without a beat
_KERNEL_OPTIONS = (
    "console=ttyS0 quiet panic=-1 "
    "nosoftlockup tsc=reliable "  # its clock leaps ahead while it waits for a file
    "acpi=off rodata=off mitigations=off no_timer_check cryptomgr.notests"  # each saves seconds at the start
)


def run_in_guest(
    image: Path, command: str, folder: Path, programs: Path, stdout: BinaryIO, stderr: BinaryIO
) -> int:
    """`folder` is shared, and is where the command starts. `programs` holds `fivepin` and its Python."""
    kernel = kernel_folder()
    with ExitStack() as stack:
        box = stack.enter_context(closing(LoopedBox(image)))
        exchange = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="fivepin-linux-")))
        _prepare(exchange, kernel, command, folder, programs)
        beats, usb, their_beats, their_usb = map(stack.enter_context, _sockets())
        theirs = their_beats.fileno(), their_usb.fileno()
        qemu = stack.enter_context(
            subprocess.Popen(
                _qemu(kernel, exchange, folder, *theirs), stdin=subprocess.DEVNULL, pass_fds=theirs
            )
        )
        stack.callback(qemu.kill)
        their_beats.close()
        streams = {"stdout": stdout, "stderr": stderr}
        relays = {stack.enter_context((exchange / name).open("rb")): to for name, to in streams.items()}
        port = _UsbPort(box, Redirection(usb, box))
        try:
            for count, signal in enumerate(iter(lambda: beats.recv(1), b"")):
                port.follow(signal)
                if count % _RELAY_BEATS == 0:
                    _relay(relays)
        except TimeoutError:
            qemu.kill()
        _relay(relays)
        if not (status := (exchange / "status").read_text()):
            console = (exchange / "console").read_text(errors="replace")
            raise FivepinError(f"the guest stopped before the command had ended. Its console:\n{console}")
        return int(status)


class _UsbPort:
    def __init__(self, box: LoopedBox, redirection: Redirection) -> None:
        self._box, self._redirection = box, redirection
        self._quiet_beats = 0

    def follow(self, signal: bytes) -> None:
        box, redirection = self._box, self._redirection
        redirection.exchange()
        if signal == _PLUG and not redirection.connected:
            self._connect()
        elif signal == _UNPLUG and redirection.connected:
            redirection.disconnect()
            box.power_cycle()
        elif signal == _BEAT and redirection.connected:
            self._quiet_beats = 0 if redirection.busy else self._quiet_beats + 1
            if self._quiet_beats < _LINGER_BEATS and box.step():
                self._quiet_beats = 0
            redirection.exchange()
            if box.rig.reset_at is not None:
                redirection.disconnect()
                box.restart()
                self._connect()

    def _connect(self) -> None:
        if self._box.wait_for_usb():
            self._redirection.connect()
            self._quiet_beats = 0


def _sockets() -> tuple[socket.socket, ...]:
    """The guest's time is its count of instructions, so it stops while QEMU waits to write a beat.

    With the smallest buffer, that happens as soon as it is a few beats ahead of the rig.
    """
    (beats, their_beats), (usb, their_usb) = socket.socketpair(), socket.socketpair()
    their_beats.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 0)
    beats.settimeout(_SILENCE_SECONDS)
    return beats, usb, their_beats, their_usb


def _prepare(exchange: Path, kernel: Path, command: str, folder: Path, programs: Path) -> None:
    shutil.copytree(GUEST_FILES, exchange, dirs_exist_ok=True)
    path = [programs, Path(sys.executable).parent, "/run/exchange", "/usr/bin", "/bin", "/usr/sbin", "/sbin"]
    environment = {"PATH": os.pathsep.join(map(str, path)), "HOME": str(Path.home()), "LANG": "C.UTF-8"}
    files = {
        "environment": "".join(f"export {key}={shlex.quote(value)}\n" for key, value in environment.items()),
        "command": command,
        "folder": str(folder.resolve()),
    }
    for name, text in (files | dict.fromkeys(("stdout", "stderr", "status", "console"), "")).items():
        (exchange / name).write_text(text, encoding="utf-8")
    (exchange / "initramfs").write_bytes(initramfs(kernel))


def _qemu(kernel: Path, exchange: Path, folder: Path, beats: int, usb: int) -> list[str]:
    def share(tag: str, path: Path, extra: str = "") -> str:
        escaped = str(path.resolve()).replace(",", ",,")
        return f"local,path={escaped},mount_tag={tag},security_model=none,multidevs=remap{extra}"

    return [
        *("qemu-system-x86_64", "-nodefaults", "-display", "none", "-no-reboot", "-m", "512"),
        *("-accel", "tcg", "-cpu", "Nehalem", "-icount", "shift=0,sleep=off"),
        *("-kernel", str(kernel / "vmlinux"), "-initrd", str(exchange / "initramfs")),
        *("-append", _KERNEL_OPTIONS, "-serial", f"file:{exchange / 'console'}"),
        *("-virtfs", share("host", Path("/"), ",readonly=on")),
        *("-virtfs", share("exchange", exchange), "-virtfs", share("folder", folder)),
        *("-chardev", f"socket,id=beats,fd={beats}", "-device", "isa-debugcon,chardev=beats"),
        *("-chardev", f"socket,id=usb,fd={usb}", "-device", "qemu-xhci", "-device", "usb-redir,chardev=usb"),
    ]


def _relay(relays: dict[BinaryIO, BinaryIO]) -> None:
    for source, target in relays.items():
        target.write(source.read())
        target.flush()
