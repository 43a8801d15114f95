"""Which scripts may run. A setup can come from a stranger, and its scripts can do all that Python can."""

from fivepin.data import data_path
from fivepin.setup.model import Setup


def scripts_in(setup: Setup | None) -> dict[str, str]:
    """Each file's text, by its name. The effects are Fivepin's own, and are left out."""
    routes = (route for preset in (setup.presets if setup else ()) for route in preset.routes)
    scripts = (route.script for route in routes if route.script and not route.script.effect)
    return {script.file: script.text for script in scripts}


class Consent:
    """The examples need none. Once a file is allowed, so is what the user makes of it."""

    def __init__(self) -> None:
        self._allowed = {path.read_text(encoding="utf-8") for path in data_path("examples").rglob("*.py")}
        self._asked: set[str] = set()
        self._own_files: set[str] = set()

    def waiting(self, setup: Setup | None) -> dict[str, str]:
        """The scripts of this setup that may not run yet."""
        waiting = {}
        for file, text in scripts_in(setup).items():
            if text in self._allowed or (file in self._own_files and text not in self._asked):
                self._allowed.add(text)
                self._own_files.add(file)
            else:
                self._asked.add(text)
                waiting[file] = text
        return waiting

    def allow(self, texts: list[str]) -> None:
        self._allowed.update(texts)

    def forget_files(self) -> None:
        """For when files come from outside: theirs may have the same names as ours."""
        self._own_files.clear()
