"""Edits are heard at once, and a stranger's scripts are not."""

import zlib

import pytest
from editor_bench import Cable, eventually

from fivepin.board.files import load_board
from fivepin.data import data_path
from fivepin.editor.consent import Consent, scripts_in
from fivepin.remote.client import Client
from fivepin.setup.compiler import compile_setup
from fivepin.setup.reader import load_setup, parse_setup
from fivepin_firmware import protocol

THRU = '[[route]]\nfrom = "in1"\nto = "out1"\n'
SET_LIST = "".join(f'[[preset]]\nname = "{name}"\n{THRU.replace("route", "preset.route")}' for name in "AB")
SCRIPTED = THRU + 'script = "theirs.py:play"\n'


def telling_script(folder):
    """It leaves a file as soon as it is loaded."""
    sign = folder / "it-ran"
    text = f"open({str(sign)!r}, 'w').close()\n\ndef play(message):\n    yield message\n"
    (folder / "theirs.py").write_text(text)
    return text, sign


def play(bench, note=60):
    bench.do("note", port="in1", channel=1, note=note, velocity=100)


def test_an_edit_plays_at_once_in_the_simulator(editor):
    bench = editor(THRU)
    answer = bench.edit("set_route", preset=0, route=0, values={"transpose": 12})
    assert answer["box"]["holds"] == answer["doc"]["fingerprint"]
    play(bench)
    eventually(lambda: bench.do("live") and bench.heard("out1") == ["90 48 64"])


def test_while_the_text_is_wrong_the_last_good_setup_plays(editor):
    bench = editor(THRU)
    held = bench.do("live")["box"]["holds"]
    assert bench.do("text", text=THRU + "nonsense")["box"]["holds"] == held


def test_an_edit_plays_the_preset_on_the_screen_and_keeps_the_tempo(editor):
    bench = editor(SET_LIST)
    bench.do("command", name="tempo", value=97)
    box = bench.do("text", text=SET_LIST + "transpose = 2\n", showing=1)["box"]
    assert (box["preset"], box["bpm"]) == (1, 97)
    box = bench.do("text", text="[clock]\nbpm = 80\n" + SET_LIST)["box"]
    assert (box["preset"], box["bpm"]) == (1, 80)


def test_a_real_box_is_not_changed_unasked(editor):
    bench = editor(THRU, box="cable")
    bench.edit("set_route", preset=0, route=0, values={"transpose": 12})
    assert bench.do("live")["box"]["holds"] is None


def test_on_request_a_real_box_plays_edits_and_its_flash_is_left_alone(editor):
    bench = editor(THRU, box="cable")
    bench.do("send")
    bench.do("audition", on=True)
    bench.cable.commands.clear()
    box = bench.do("text", text=SET_LIST, showing=1)["box"]
    assert (bench.in_sync(), box["trial"], box["preset"]) == (True, True, 1)
    assert not bench.do("undo")["box"]["trial"], "this is what it has saved"
    assert protocol.SETUP_BEGIN not in bench.cable.commands
    bench.do("redo")
    assert not bench.do("send")["box"]["trial"]
    bench.do("audition", on=False)
    bench.do("undo")
    assert not bench.in_sync()


def test_a_box_that_cannot_play_an_edit_says_why_and_is_not_asked_again(editor):
    bench = editor(THRU, box="cable")
    bench.do("audition", on=True)
    box = bench.do("text", text=THRU + "".join(f"# {n**9:x}\n" for n in range(4000)))["box"]
    assert (box["auditions"], bench.in_sync()) == (False, False)
    assert "too large" in box["error"]


def test_unplugging_ends_the_playing_of_edits(editor):
    bench = editor(THRU, box="cable")
    assert bench.do("audition", on=True)["box"]["auditions"]
    bench.cable.plugged = False
    eventually(lambda: bench.do("live")["box"]["state"] == "lost")
    bench.cable.plugged = True
    eventually(lambda: bench.do("live")["box"]["state"] == "connected")
    assert not bench.do("live")["box"]["auditions"]


@pytest.mark.parametrize("box", ["sim", "cable"])
def test_a_script_runs_only_once_it_is_allowed(editor, tmp_path, box):
    text, sign = telling_script(tmp_path)
    bench = editor(SCRIPTED, box=box)
    assert bench.do("live")["unallowed"] == {"theirs.py": text}
    assert "allow theirs.py first" in bench.ask("send")["error"]
    assert bench.do("allow", scripts=["# something else"])["unallowed"]
    assert not sign.exists()
    assert not bench.do("allow", scripts=[text])["unallowed"]
    bench.do("send")
    eventually(lambda: bench.do("live") and sign.exists())


def test_the_examples_need_no_consent():
    setup = load_setup(data_path("examples") / "scripts" / "chords.toml", 4, "pico-4x4")
    assert scripts_in(setup)
    assert not Consent().waiting(setup)


def test_consent_covers_the_users_changes_but_not_a_namesake(tmp_path):
    def waiting(text):
        (tmp_path / "theirs.py").write_text(f"def play(message): ...  # {text}\n")
        return consent.waiting(parse_setup(SCRIPTED.encode(), "setup", 4, "pico-4x4", tmp_path))

    consent = Consent()
    consent.allow(list(waiting("first").values()))
    assert not waiting("first")
    assert not waiting("changed by the user")
    consent.forget_files()
    assert waiting("a stranger's")
    assert not waiting("first"), "as after Undo"
    assert waiting("a stranger's"), "as after Redo"


def test_a_setup_that_another_zlib_packed_is_no_unsent_change(editor, monkeypatch):
    cable, compress = Cable(load_board("pico-4x4")), zlib.compress
    with monkeypatch.context() as other:
        other.setattr(zlib, "compress", lambda data, _: compress(data, 0))
        theirs = compile_setup(parse_setup(THRU.encode(), "setup", 4, "pico-4x4", None), 4)
    Client(cable).push(theirs)
    bench = editor(box="cable", cable=cable)
    assert bench.in_sync()
    assert bench.document.verdict.compiled != theirs
