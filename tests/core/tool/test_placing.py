"""The click-by-click state."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.errors import Undefined
from core.geometry import hit as hits
from core.measuring.pick import Pick
from core.tool.placing import Placing, resolved


@given(st.sampled_from(["DISTANCE", "PATH", "ANGLE", "DIAMETER", "AREA", "GAP"]), st.lists(st.sampled_from("++-x")))
def test_placing_never_holds_a_finished_measurement(kind, presses):
    placing, needed = Placing(kind), {"DISTANCE": 2, "GAP": 2, "ANGLE": 3, "DIAMETER": 3}.get(kind)
    for number, press in enumerate(presses):
        count = len(placing.picks)
        if press == "+":
            done = placing.add(Pick(hits.free((number, number**2, 0))))
            assert (done is not None) == (count + 1 == needed)
            placing.clear() if done else None
        elif press == "-":
            placing.take_back()
            assert len(placing.picks) == max(count - 1, 0)
        elif count:
            placing.press_axis(0, False)
        assert len(placing.picks) < (needed or np.inf)


def test_clicking_a_point_again_closes_a_polygon_but_makes_no_distance():
    corners = [Pick(hits.free(corner)) for corner in ((0, 0, 0), (1, 0, 0), (1, 1, 0))]
    area, distance = Placing("AREA"), Placing("DISTANCE")
    assert [area.add(pick) for pick in [*corners, corners[0]]] == [None, None, None, corners]
    distance.add(corners[0])
    with pytest.raises(Undefined):
        distance.add(corners[0])
    locked = corners[2]._replace(lock=(np.array([0, 1.0, 0]), False))
    assert resolved([corners[0], locked])[1].location.tolist() == [0, 1, 0]
