"""Lets edits be heard at once: always on a simulated box, and on a real one if the user asks for it."""

from contextlib import suppress

from fivepin.editor.connection import Connection
from fivepin.editor.draft import Verdict
from fivepin.editor.poller import Poller
from fivepin.editor.view import fingerprint_of
from fivepin.errors import FivepinError
from fivepin.setup.model import Setup


class Audition:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._tried: tuple[Poller, bytes] | None = None
        self._setup: Setup | None = None  # as last played

    def follow(self, verdict: Verdict, preset: int | None) -> None:
        """The box goes on with `preset`, or else with the one that it plays."""
        poller, setup, compiled = self._connection.poller, verdict.setup, verdict.compiled
        if not (poller and setup and compiled and self._connection.simulation):
            return
        if self._tried == (poller, compiled):
            return
        self._tried = poller, compiled
        if poller.view["holds"] != fingerprint_of(compiled):
            with suppress(FivepinError), self._connection.box() as box:  # the page shows that it differs
                self._play(box, setup, compiled, preset)
        self._setup = setup

    def _play(self, box: Poller, setup: Setup, compiled: bytes, preset: int | None) -> None:
        box.read_status()
        before = box.view
        box.client.push(compiled)
        if len(setup.presets) > 1:
            box.client.preset(min(before["preset"] if preset is None else preset, len(setup.presets) - 1))
        if self._setup and self._setup.bpm == setup.bpm:  # a tempo that was tapped in outlasts an edit
            box.client.tempo(before["bpm"])
