"""Runs in the guest, and tells the host each time that a millisecond has passed there."""

import os
import time

DEBUG_PORT = 0xE9

if __name__ == "__main__":
    if os.fork():  # the session goes on only now that no more has to be loaded
        os._exit(0)
    os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(99))
    ports, due = os.open("/dev/port", os.O_WRONLY), time.monotonic()
    while True:
        os.pwrite(ports, b".", DEBUG_PORT)
        due += 0.001
        time.sleep(max(0, due - time.monotonic()))
