import pytest
from matplotlib.figure import Figure

from graphzip.bench.plot import _set_ticks


@pytest.mark.parametrize("slow", [1_500, 38_000, 120_000, 9_000_000])
def test_times_on_the_axis_are_round(slow):
    axes = Figure().subplots()
    axes.set(xscale="log", yscale="log", xlim=(1, 40), ylim=(112, slow))
    _set_ticks(axes)
    assert {f"{tick:.0f}".rstrip("0") for tick in axes.get_yticks()} <= {"1", "2", "5"}
