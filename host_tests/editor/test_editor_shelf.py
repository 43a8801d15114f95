"""Giving a route a script without typing its name."""

import base64

import pytest

THRU = '[[route]]\nfrom = "in1"\nto = "out1"\n'
SCRIPT = "def play(message):\n    yield message\n"
FIRST_ROUTE = {"preset": 0, "route": 0}


def add(bench, name, text):
    return bench.ask("add_script", name=name, data=base64.b64encode(text.encode()).decode())


def test_every_listed_example_can_be_used_and_is_saved_beside_the_setup(editor, tmp_path):
    bench = editor(THRU, box=None)
    examples = {each["file"]: each["functions"] for each in bench.do("scripts")["scripts"]["examples"]}
    assert examples["chords.py"] == ["triad", "minor", "power"]
    for file, functions in examples.items():
        for function in functions:
            bench.do("use_script", **FIRST_ROUTE, file=file, function=function, is_example=True)
    bench.do("save")
    assert (tmp_path / file).exists() and bench.document.verdict.problems == ()


def test_an_example_does_not_hide_the_users_file_of_the_same_name(editor, tmp_path):
    (tmp_path / "chords.py").write_text(SCRIPT)
    bench = editor(THRU, box=None)
    assert bench.do("scripts")["scripts"]["own"][0]["functions"] == ["play"]
    bench.do("use_script", **FIRST_ROUTE, file="chords.py", function="triad", is_example=True)
    bench.do("save")
    assert 'script = "chords2.py:triad"' in bench.file.read_text()
    assert (tmp_path / "chords.py").read_text() == SCRIPT


def test_a_new_version_of_a_script_is_an_unsaved_edit(editor, tmp_path):
    (tmp_path / "mine.py").write_text(SCRIPT)
    bench = editor(THRU + 'script = "mine.py:play"\n', box=None)
    assert add(bench, "mine.py", SCRIPT + "# mended\n")["doc"]["file"]["unsaved"]
    assert "mended" in bench.setup.presets[0].routes[0].script.text
    assert not bench.do("undo")["doc"]["file"]["unsaved"]


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.py", "def play(:\n", "a.py:1: "),
        ("a.py", "NOTES = 3\n", "no function that takes a message"),
        ("a.py", "\0", "a.py"),
        ("a.py", "#" * 20_000, "over the limit"),
        ("../a.py", SCRIPT, "plain name"),
    ],
    ids=["syntax", "no function", "binary", "too long", "folder"],
)
def test_a_file_that_is_no_script_is_refused_with_the_cause(editor, name, text, cause):
    bench = editor(THRU, box=None)
    assert cause in add(bench, name, text)["error"]
    assert bench.document.draft.scripts == {}
