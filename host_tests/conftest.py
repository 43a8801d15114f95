from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("support")

from support.bench import Box  # noqa: E402
from support.runtimes import runtime_image  # noqa: E402

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        simulated = "sim" in getattr(item, "callspec", SimpleNamespace(params={})).params.values()
        if "box" in item.fixturenames and not simulated:
            item.add_marker("slow")


@pytest.fixture
def box(tmp_path):
    """Builds a UF2 and boots it on the rig: `box(setup_text, board="pico-1x1")`."""
    made = []

    def make(*arguments, **options):
        made.append(Box(tmp_path, *arguments, **options))
        return made[-1]

    yield make
    for each in made:
        each.rig.close()


@pytest.fixture
def micropython_image():
    return runtime_image("micropython")


@pytest.fixture
def circuitpython_image():
    return runtime_image("circuitpython")
