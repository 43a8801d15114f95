"""Real boxes, through the browser's Web MIDI."""

import json
import time
from collections.abc import Callable
from typing import Any, Protocol

from fivepin.remote.client import Client
from fivepin.remote.discovery import control_cables
from fivepin.remote.link import LinkError

_ASK_AGAIN_SECONDS = 10  # edits wait while a silent box is being asked


class WorkerCable(Protocol):
    """The worker's end of one input and one output: see page/site/cable.js. Messages are in hex."""

    def ports(self) -> str:
        """JSON of `inputs` and `outputs`, each a list of `id` and `name`."""

    def open(self, input_id: str, output_id: str) -> None: ...

    def send(self, message: str) -> None: ...

    def receive(self, seconds: float) -> Any:
        """A promise of the next SysEx, or of an empty string."""

    def sleep(self, seconds: float) -> Any: ...

    def fault(self) -> str:
        """Why the ports stopped working, if they have."""

    def close(self) -> None: ...


class WebMidi:
    """`wait` suspends Python until a promise is settled, so the client can stay as it is."""

    def __init__(self, cable: WorkerCable, wait: Callable[[Any], Any]) -> None:
        self.boxes: list[dict[str, str]] = []
        self._cable, self._wait = cable, wait
        self._chosen: str | None = None
        self._silence: tuple[float, LinkError] | None = None  # until when, and why

    def choose(self, box: str | None) -> None:
        self._chosen, self._silence = box, None

    def read_ports(self) -> None:
        ports = json.loads(self._cable.ports())
        inputs, outputs = ports["inputs"], ports["outputs"]
        found = control_cables([port["name"] for port in inputs], [port["name"] for port in outputs])
        self.boxes = [
            {"name": cable.name, "id": inputs[cable.input]["id"], "output": outputs[cable.output]["id"]}
            for cable in found
        ]
        self._silence = None

    def find(self) -> "WebMidiLink":
        boxes = [box for box in self.boxes if self._chosen in (None, box["id"])]
        if not boxes:
            raise LinkError("no Fivepin box found. Plug one in with a USB cable that carries data")
        if len(boxes) > 1:
            raise LinkError(f"{len(boxes)} Fivepin boxes are plugged in. Choose one under Box.")
        if self._silence and time.monotonic() < self._silence[0]:
            raise LinkError(str(self._silence[1]))
        self._cable.open(boxes[0]["id"], boxes[0]["output"])
        link = WebMidiLink(boxes[0]["name"], self._cable, self._wait)
        try:
            Client(link).identify()
        except LinkError as error:
            link.close()
            self._silence = time.monotonic() + _ASK_AGAIN_SECONDS, error
            raise
        return link


class WebMidiLink:
    def __init__(self, port_name: str, cable: WorkerCable, wait: Callable[[Any], Any]) -> None:
        self.name = f'the box at "{port_name}"'
        self._cable, self._wait = cable, wait

    def send(self, message: bytes) -> None:
        self._cable.send(message.hex())

    def receive(self, seconds: float) -> bytes | None:
        message = self._wait(self._cable.receive(seconds))
        if fault := self._cable.fault():
            raise LinkError(f"cannot reach {self.name}: {fault}")
        return bytes.fromhex(message) or None

    def now(self) -> float:
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        self._wait(self._cable.sleep(seconds))

    def close(self) -> None:
        self._cable.close()
