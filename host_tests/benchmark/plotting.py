import matplotlib

matplotlib.use("Agg")
from matplotlib import pyplot
from matplotlib.ticker import FuncFormatter, NullFormatter

from benchmark.contenders import ADAFRUIT, FIVEPIN, PLAIN

_COLOURS = {FIVEPIN: "#0b7a75", PLAIN: "#d98e04", ADAFRUIT: "#b5386b"}
_LINES = {1: "-", 4: "--", 8: ":"}
_WIRE_US = 304


def draw(results, path):
    """`results` maps (contender, inputs) to its played and its saturated run."""
    figure, panels = pyplot.subplots(1, 2, figsize=(11, 4.4), sharey=True, layout="constrained")
    for load, (panel, title) in enumerate(zip(panels, ("Played", "Saturated"), strict=True)):
        for (name, ports), runs in results.items():
            run = runs[load]
            shares = [100 * (n + 1) / run.sent for n in range(len(run.delays))]
            label = f"{name}, {ports} input{'s' * (ports > 1)}"
            panel.plot(sorted(run.delays), shares, _LINES[ports], color=_COLOURS[name], label=label)
        panel.axvline(_WIRE_US, color="0.6", linewidth=0.8, label="The wire's own 304 µs")
        panel.set(title=title, xscale="log", xlabel="DIN to DIN delay, emulated µs", ylim=(0, 102))
        panel.set_xticks([300, 1000, 3000, 10_000])
        panel.set_xlim(250, 20_000)
        panel.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.0f}"))
        panel.xaxis.set_minor_formatter(NullFormatter())
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(axis="y", color="0.9")
    panels[0].set_ylabel("Messages that have arrived, %")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    figure.savefig(path, dpi=100)
