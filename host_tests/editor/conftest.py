import shutil
from contextlib import ExitStack

import pytest

pytest.register_assert_rewrite("editor_bench", "clicks")

from editor_bench import Bench  # noqa: E402

QUIET_CHROMIUM = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture
def editor(tmp_path):
    """Starts an editor on `stage.toml`: `editor(text, box="sim" | "cable" | None, board=)`."""
    with ExitStack() as running:
        yield lambda *arguments, **options: Bench(running, tmp_path, *arguments, **options)


@pytest.fixture(scope="module")
def chromium():
    playwright = pytest.importorskip("playwright.sync_api", reason="EDITOR PAGE NOT TESTED: no Playwright")
    names = ("chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        pytest.skip("EDITOR PAGE NOT TESTED: there is no chromium on PATH")
    playwright.expect.set_options(timeout=20_000)
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=QUIET_CHROMIUM)


@pytest.fixture
def visit(chromium, editor):
    """Opens an editor's page. A script error, or a request to anywhere else, fails the test."""
    context = chromium.new_context(viewport={"width": 1440, "height": 1000})
    faults = []

    def open_page(bench):
        page = context.new_page()
        page.on("pageerror", faults.append)
        page.on("request", lambda request: request.url.startswith(bench.url) or faults.append(request.url))
        page.goto(bench.url)
        page.wait_for_selector("main")
        return page

    yield open_page
    context.close()
    assert faults == []
