import pytest

from microevse.bench import vehicle
from support import ALL_BOARDS, need_micropython, values


@pytest.mark.parametrize("board", ALL_BOARDS)
def test_the_built_in_vehicle_charges_alike_on_both_runtimes(make_bench, board):
    need_micropython()
    benches = [make_bench(board, runtime=name, rough=1) for name in ("cpython", "micropython")]
    for bench in benches:
        vehicle.charge(bench)
    assert benches[0].events() == benches[1].events()
    assert values(benches[0], "state") == ["A1", "B1", "B2", "C2", "B2", "A1"]
    assert values(benches[0], "ac_live") == [0, 1, 0]
    assert values(benches[0], "fault") == []
