"""Each rule of docs/merging.md. `both` runs a case in the simulator and on the built UF2."""

import pytest

from support.sim_bench import SimBench


@pytest.fixture
def sim():
    return SimBench


@pytest.fixture(params=["sim", pytest.param("box", marks=pytest.mark.slow)], ids=["sim", "rig"])
def both(request):
    return request.getfixturevalue(request.param)
