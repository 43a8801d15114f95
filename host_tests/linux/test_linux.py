"""The built firmware and the installed commands, with Linux's own driver between them."""

import io
import shlex
import subprocess
import sys
import warnings
from pathlib import Path

import pytest

from fivepin.board.files import load_board
from fivepin.errors import FivepinError
from fivepin.files import cache_folder
from linux.computer import run_in_guest
from linux.kernel import NoGuest, kernel_folder
from linux.looped_box import LoopedBox
from support.bench import built
from support.made_up_runtime import made_up_runtime

ROOT = Path(__file__).parents[2]
NEWEST_PYTHON = cache_folder() / "python-3.14" / "bin" / "python"  # .ci/install-linux-guest puts it there


@pytest.fixture
def guest():
    try:
        kernel_folder()
    except NoGuest as missing:
        warnings.warn(f"THE TESTS ON LINUX'S OWN DRIVER ARE SKIPPED: {missing}", stacklevel=1)
        pytest.skip(f"NO LINUX GUEST: {missing}")


def fresh_install(folder):
    """As a user gets it, with no compiler to fall back on."""
    if not NEWEST_PYTHON.exists():
        warnings.warn(f"THERE IS NO {NEWEST_PYTHON}, SO THE NEWEST PYTHON IS NOT TRIED", stacklevel=1)
    subprocess.run(
        [NEWEST_PYTHON if NEWEST_PYTHON.exists() else sys.executable, "-m", "venv", folder], check=True
    )
    command = [folder / "bin" / "pip", "install", "--quiet", "--only-binary", ":all:", "--no-compile", ROOT]
    command += ["mido"]  # smoke.py makes and reads its songs with it
    subprocess.run(command, check=True)
    return folder / "bin"


@pytest.mark.slow
@pytest.mark.parametrize(
    "runtime, board, fresh", [("micropython", "pico-4x4", True), ("circuitpython", "pico-1x1", False)]
)
def test_a_musicians_session(guest, tmp_path, runtime, board, fresh):
    image, folder, said = tmp_path / "box.uf2", tmp_path / "session", io.BytesIO()
    image.write_bytes(built(None, board, runtime))
    folder.mkdir()
    programs = fresh_install(tmp_path / "venv") if fresh else Path(sys.executable).parent
    smoke = [str(programs / "python"), str(Path(__file__).with_name("smoke.py"))]
    subprocess.run(smoke, check=True)  # only imports, and so compiles here what would take minutes there
    command = shlex.join([*smoke, runtime, board, str(load_board(board).pairs)])
    status = run_in_guest(image, f"timeout 900 {command} && exit 42", folder, programs, said, said)
    assert status == 42, said.getvalue().decode()


def test_an_image_without_the_firmware_is_refused(tmp_path):
    (tmp_path / "plain.uf2").write_bytes(made_up_runtime())
    with pytest.raises(FivepinError, match="not a Fivepin image"):
        LoopedBox(tmp_path / "plain.uf2")
