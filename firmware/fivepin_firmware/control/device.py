"""One box, whatever it runs on: its engine, its saved setup and its record of errors."""

import gc
from typing import Any

from fivepin_firmware.control.store import SetupStore
from fivepin_firmware.engine.assembly import Engine
from fivepin_firmware.engine.layout import Box
from fivepin_firmware.portable import const
from fivepin_firmware.protocol import DONE, SETUP_OTHER_BOARD, SETUP_TOO_NEW

_ERROR_BYTES = const(240)


class Device:
    """`identity` has the `board`, `runtime` and `serial`. A back end sets `restarts` and heeds `restart_into`."""

    def __init__(self, engine: Engine, flash: Any, default_tables: Any, identity: dict[str, str]) -> None:
        self.engine = engine
        self.identity = identity
        self.store = SetupStore(flash, engine.pairs)
        self.tables = default_tables
        self.restarts = 0
        self.restart_into = 0  # DO_CONSOLE or DO_BOOTLOADER, once the reply has had time to leave
        self.errors = 0
        self.last_error = b""
        self.setup_size = self.setup_checksum = 0

    def start(self, use_saved_setup: bool = True) -> None:
        rejected = self.store.rejected
        if rejected:
            why = {SETUP_TOO_NEW: "needs newer firmware", SETUP_OTHER_BOARD: "is for another board"}
            self.record_error("the saved setup " + why.get(rejected, "is damaged") + " and was not used")
        if self.store.saved and not use_saved_setup:
            self.record_error("the box kept restarting, so it runs without its saved setup")
        self.engine.box[Box.SETUP_REJECTED] = 1 if rejected or not use_saved_setup else 0
        if self.store.saved and use_saved_setup:
            self._use_saved_setup()
        else:
            self.engine.use_tables(self.tables)

    def commit_setup(self) -> int:
        result = self.store.commit()
        if result == DONE:
            self._use_saved_setup()
        gc.collect()  # now, while MIDI is late anyway
        return result

    def record_error(self, text: str) -> None:
        self.errors += 1
        while len(text.encode()) > _ERROR_BYTES:
            text = text[: len(text) * 3 // 4]
        self.last_error = text.encode()

    def _use_saved_setup(self) -> None:
        assert self.store.saved
        self.setup_size = self.store.saved.size
        self.setup_checksum = self.store.saved.crc & 0x3FFFFFFF
        self.tables = self.store.tables()
        self.engine.use_tables(self.tables)
