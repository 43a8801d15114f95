"""Prints the figures in docs/site.md: pytest -s host_tests/editor/site/measure_site.py"""

import statistics

from clicks import choose, click
from computer import Computer

# Times are the page's own, from the start of its navigation.
STOPWATCH = """
    window.at = {};
    const square = '[aria-label="IN 1 to OUT 1"]';
    new MutationObserver(() => {
        if (!at.asked && document.querySelector("#loading:not([hidden])")) {
            at.asked = performance.now();
            document.getElementById("try").click();
        }
        const found = document.querySelector(square);
        if (found && !at.clicked) (at.clicked = performance.now()), found.click();
        if (found?.ariaPressed === "true") at.edited ??= performance.now();
    }).observe(document, { subtree: true, childList: true, attributes: true });
"""
NOTE_DELAYS = """async () => {
    const synth = (await navigator.requestMIDIAccess({})).outputs.get("synth");
    const delays = [];
    for (let count = 0; count < 200; count++) {
        const began = performance.now();
        const note = [count % 2 ? 0x80 : 0x90, 60, 64];
        await new Promise((heard) => ((synth.send = heard), midiArrives([["keys", note]])));
        delays.push(performance.now() - began);
        await new Promise((resolve) => setTimeout(resolve, 53));
    }
    return delays;
}"""


def cpu_seconds(chromium):
    """Of all its processes. Unlike the clock, this hardly depends on what else the computer is doing."""
    processes = chromium.new_browser_cdp_session().send("SystemInfo.getProcessInfo")["processInfo"]
    return sum(process["cpuTime"] for process in processes)


def test_measure(chromium, host):
    with chromium.new_context(viewport={"width": 1440, "height": 1000}) as context:
        context.set_default_timeout(180_000)
        computer = Computer(context)
        context.add_init_script(STOPWATCH)
        for visit in ("first visit", "offline"):
            page = context.new_page()
            before = cpu_seconds(chromium)
            page.goto(host.url)
            page.wait_for_function("() => at.edited", polling=100)
            spent, edited = cpu_seconds(chromium) - before, page.evaluate("at.edited")
            shown = page.evaluate("performance.getEntriesByName('first-contentful-paint')[0].startTime")
            print(f"\n{visit}: shown at {shown:.0f} ms, first edit at {edited:.0f} ms, {spent:.1f} s of CPU")
            page.wait_for_function("() => document.getElementById('kept').textContent")
            if visit == "first visit":
                page.evaluate("localStorage.clear()")
                page.close()
                context.set_offline(True)
        computer.plug_in({"keys": "Keys", "synth": "Synth"})
        click(page, "Keyboards and sound…", "Use this computer's MIDI devices")
        choose(page, "Plugged into IN 1, to play", "Keys")
        choose(page, "Plugged into OUT 1, to hear", "Synth")
        delays = page.evaluate(NOTE_DELAYS)
        print(f"a simulated note: median {statistics.median(delays):.0f} ms, worst {max(delays):.0f} ms")
