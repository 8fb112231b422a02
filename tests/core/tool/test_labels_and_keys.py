"""The layout of labels, and the keys."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from core.tool import keys
from core.tool.label_layout import Layout


@given(st.lists(st.tuples(st.floats(-50, 350), st.floats(-50, 250), st.integers(20, 120)), min_size=1, max_size=60))
def test_labels_stay_inside_and_never_overlap(wishes):
    layout = Layout((0, 0, 300, 200), 2)
    boxes = np.array([box for x, y, width in wishes if (box := layout.place(x, y, width, 20))])
    assert (boxes >= 0).all() and (boxes[:, 2:] <= (300, 200)).all()
    assert ((boxes[:, None, :2] < boxes[:, 2:]) & (boxes[:, :2] < boxes[:, None, 2:])).all(2).sum() == len(boxes)


@given(st.floats(0, 300), st.floats(0, 200))
def test_labels_leave_a_panel_but_not_the_column_under_it(x, y):
    left, bottom, right, _ = Layout((0, 0, 300, 200), 2, [(200, 120, 300, 200)]).place(x, y, 40, 20)
    assert right <= 200 if bottom > 100 else left == round(min(max(x - 20, 0), 260))


def test_cmd_is_ctrl_in_shortcuts_only():
    actions = [keys.action_for(event, False, False, cmd=True) for event in ("Z", "C", "X", "LEFTMOUSE")]
    assert actions == ["UNDO", "COPY", None, None]


def test_keys_with_alt_and_unlisted_keys_are_left_to_blender():
    assert [keys.action_for("Z", ctrl, False) for ctrl in (False, True)] == ["LOCK", "UNDO"]
    assert keys.action_for("LEFTMOUSE", True, False) == "PLACE"
    assert not any(keys.action_for(*each) for each in [("LEFTMOUSE", False, True), ("MIDDLEMOUSE", False, False)])
