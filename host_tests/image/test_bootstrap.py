"""`run.py`, with the programs that it starts replaced by a record of them."""

import runpy
import shutil
import subprocess
from pathlib import Path

import pytest


@pytest.fixture
def bootstrap(tmp_path, monkeypatch):
    shutil.copy(Path(__file__).parents[2] / "run.py", tmp_path)
    (tmp_path / "pyproject.toml").write_text("")
    script = runpy.run_path(str(tmp_path / "run.py"))

    def run(*arguments, failing=None):
        modules = []

        def call(command, **_):
            modules.append(command[2] if command[1] == "-m" else Path(command[0]).name)
            if modules[-1] == "venv":
                script["PROGRAMS"].mkdir(parents=True)
                script["PYTHON"].touch()
                (script["PROGRAMS"] / "pip").touch()
            return int(modules[-1] == failing)

        monkeypatch.setattr(subprocess, "call", call)
        return script["main"](*arguments), modules

    return run


def test_it_installs_once_and_again_when_the_dependencies_change(bootstrap, tmp_path):
    assert bootstrap("demo") == (0, ["venv", "pip", "fivepin"])
    assert bootstrap("test") == (0, ["pip", "pytest"])
    assert bootstrap("demo") == (0, ["fivepin"])
    (tmp_path / "pyproject.toml").write_text("# changed")
    assert bootstrap("demo") == (0, ["pip", "fivepin"])


def test_a_failed_install_is_tried_again_and_failures_show_in_the_status(bootstrap):
    with pytest.raises(SystemExit, match="Installing failed"):
        bootstrap("test", failing="pip")
    assert bootstrap("test", failing="pytest") == (1, ["pip", "pytest"])
    assert bootstrap("lint", failing="ruff") == (1, ["pip", "ruff", "ruff", "mypy", "lint-imports"])
