"""The table that ends a simulation."""

from collections.abc import Mapping
from statistics import median

from fivepin.midi import BYTE_US
from fivepin.report import discards_text, table
from fivepin.sim.session import LOAD_WINDOW_US, Outcome, PortLog
from fivepin.traffic import label

_NOTICEABLY_LATE_US = 20_000


def load_of(size: int, micros: int) -> float:
    """The share of a DIN wire that so many bytes take, in per cent."""
    return min(100.0, 100 * size * BYTE_US / max(micros, 1))


def summary(outcome: Outcome, names: Mapping[str, str]) -> str:
    rows = [("", "Messages", "Load", "Peak", "Delay", "Worst", "Discarded")]
    rows += [_row(port, outcome.duration, names) for port in outcome.ports if port.messages or port.discards]
    lines = [f"{outcome.duration / 1e6:,.{1 if outcome.duration >= 1e6 else 3}f} s of MIDI time"]
    lines.append(table(rows, numeric=range(1, 6)) if len(rows) > 1 else "No message passed any port.")
    for port in outcome.ports:
        if port.late >= _NOTICEABLY_LATE_US:
            lines.append(
                f"The sender on {port.name} ran up to {_ms(port.late)} late: the file outruns the wire."
            )
    if outcome.stalled:
        lines.append("The box stopped passing messages before all had left.")
    if outcome.error:
        lines.append(f"The box reports an error: {outcome.error}")
    return "\n".join(lines)


def _row(port: PortLog, duration: int, names: Mapping[str, str]) -> tuple[str, str, str, str, str, str, str]:
    load = peak = delay = worst = "-"
    if port.is_din and port.window_bytes:
        load = f"{load_of(port.window_bytes.total(), duration):.1f}%"
        peak = f"{load_of(max(port.window_bytes.values()), min(LOAD_WINDOW_US, duration)):.0f}%"
    if delays := port.delays.micros:
        delay, worst = _ms(median(delays)), _ms(max(delays))
    title = f"{'to' if port.is_output else 'from':>4} {label(port.name, names)}"
    return title, f"{port.messages:,}", load, peak, delay, worst, discards_text(port.discards)


def _ms(micros: float) -> str:
    return f"{micros / 1000:,.{2 if micros < 100_000 else 0}f} ms"
