"""Opening, saving and undoing never lose what the user has."""

import base64
import codecs
import os

import pytest
from editor_bench import eventually

from fivepin.editor.launch import open_document
from fivepin.errors import FivepinError

THRU = '# Café\n\n[[route]]\nfrom = "in1"\nto = "out1"\n'
MORE = '\n[[route]]\nfrom = "in2"\nto = "out2"\n'
CONNECT = {"preset": 0, "source": "in2", "output": "out2"}


@pytest.mark.parametrize(
    ("data", "after"),
    [
        (THRU.encode(), (THRU + MORE).encode()),
        (THRU.encode("utf-8-sig"), codecs.BOM_UTF8 + (THRU + MORE).encode()),
        (THRU.replace("\n", "\r\n").encode("utf-16"), (THRU + MORE).replace("\n", "\r\n").encode()),
        (THRU.encode("cp1252"), (THRU + MORE).encode()),
    ],
    ids=["plain", "marked", "utf-16", "cp1252"],
)
def test_a_file_is_untouched_until_edited_and_then_keeps_its_text(editor, data, after):
    bench = editor(data, box=None)
    bench.do("save")
    assert bench.file.read_bytes() == data
    bench.edit("connect", **CONNECT)
    bench.do("save")
    assert bench.file.read_bytes() == after


def test_undo_and_redo_walk_the_edits_and_know_when_the_file_matches(editor):
    bench = editor(THRU, box=None)
    assert bench.edit("connect", **CONNECT)["doc"]["file"]["unsaved"]
    doc = bench.do("undo")["doc"]
    assert (doc["text"], doc["file"]["unsaved"], doc["can_undo"]) == (THRU, False, False)
    assert bench.do("redo")["doc"]["text"] == THRU + MORE


def test_an_edit_made_on_an_old_picture_is_refused(editor):
    bench = editor(THRU, box=None)
    old = bench.document.revision
    bench.do("text", text=MORE)
    assert (
        "changed elsewhere" in bench.ask("edit", action="connect", arguments=CONNECT, revision=old)["error"]
    )
    assert bench.text == MORE


@pytest.mark.parametrize(
    ("data", "line"), [(THRU.replace("out1", "out5").encode(), 5), (b"[[route]\n", 1), (b"MThd\0\0\xff", 1)]
)
def test_a_file_that_does_not_check_opens_with_its_problems(editor, data, line):
    doc = editor(data, box=None).do("live")["doc"]
    assert (doc["setup"], doc["fingerprint"], doc["problems"][0]["line"]) == (None, None, line)


def test_a_file_changed_on_disk_is_followed_while_nothing_can_be_lost(editor):
    bench = editor(THRU, box=None)
    bench.file.write_text(MORE)
    eventually(lambda: bench.do("live")["doc"]["text"] == MORE)
    assert bench.do("undo")["doc"]["text"] == THRU


def test_saving_over_another_programs_change_needs_consent(editor):
    bench = editor(THRU, box=None)
    bench.edit("connect", **CONNECT)
    bench.file.write_text("# theirs\n")
    assert bench.ask("save")["conflict"]
    eventually(lambda: bench.do("live")["doc"]["file"]["changed_on_disk"])
    assert (bench.file.read_text(), bench.text) == ("# theirs\n", THRU + MORE)
    assert not bench.do("save", overwrite=True)["doc"]["file"]["changed_on_disk"]
    assert bench.file.read_bytes() == (THRU + MORE).encode()


def test_saving_as_another_file_that_exists_needs_consent(editor, tmp_path):
    (tmp_path / "other.toml").write_text("# theirs\n")
    bench = editor(THRU, box=None)
    assert bench.ask("save", name="other")["conflict"]
    assert (tmp_path / "other.toml").read_text() == "# theirs\n"
    assert bench.do("save", name="third")["doc"]["file"]["name"] == "third.toml"
    assert bench.do("files")["files"] == ["other.toml", "stage.toml", "third.toml"]


def test_a_save_that_fails_leaves_the_old_file_and_the_edits(editor, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    bench = editor(THRU, box=None)
    bench.edit("connect", **CONNECT)
    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", full)
        assert "No space left" in bench.ask("save")["error"]
    assert list(bench.file.parent.iterdir()) == [bench.file]
    assert (bench.file.read_bytes(), bench.document.unsaved) == (THRU.encode(), True)


@pytest.mark.skipif(os.name == "nt", reason="needs links and file modes")
def test_saving_keeps_a_link_and_the_files_mode(tmp_path):
    real, link = tmp_path / "real.toml", tmp_path / "link.toml"
    real.write_bytes(THRU.encode())
    real.chmod(0o600)
    link.symlink_to(real)
    document, _ = open_document(link, None)
    document.edit("connect", CONNECT)
    document.save()
    assert link.is_symlink()
    assert (real.read_bytes(), real.stat().st_mode & 0o777) == ((THRU + MORE).encode(), 0o600)


@pytest.mark.parametrize("name", ["../out.toml", "sub/out.toml", "..\\out.toml", "C:out", "", "..", "a\0b"])
def test_the_page_names_no_file_outside_its_folder(editor, name):
    bench = editor(THRU, box=None)
    for request in ("save", "open"):
        assert "plain name" in bench.ask(request, name=name)["error"]


def test_an_example_or_a_dropped_setup_opens_as_a_copy(editor):
    bench = editor(THRU, box=None)
    for example in bench.do("files")["examples"]:
        doc = bench.do("open", example=example)["doc"]
        assert doc["setup"] and doc["problems"] == [] and not doc["file"]["named"]
    bench.do("open", name="stage.toml", data=base64.b64encode(MORE.encode()).decode())
    assert bench.text == MORE
    assert bench.ask("save")["conflict"]


def test_a_mended_script_is_noticed(editor, tmp_path):
    bench = editor(THRU + 'script = "chords.py:triad"\n', box=None)
    assert bench.setup is None
    (tmp_path / "chords.py").write_text("def triad(message):\n    yield message\n")
    eventually(lambda: bench.do("live")["doc"]["setup"])


def test_a_setup_with_many_ports_gets_a_board_that_has_them(tmp_path):
    (tmp_path / "big.toml").write_text(MORE.replace("out2", "out8"))
    assert open_document(tmp_path / "big.toml", None)[1].name == "pico-8x8"
    assert open_document(tmp_path / "big.toml", "pico-4x4")[0].verdict.problems


def test_a_huge_file_is_refused(tmp_path):
    (tmp_path / "huge.toml").write_text("#" * 300_000)
    with pytest.raises(FivepinError, match="limit of 256 KiB"):
        open_document(tmp_path / "huge.toml", None)
