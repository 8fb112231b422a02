"""Units, tables and the layout of labels."""

import csv
import io
import math
import re
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core import keys, table, units
from core.layout import Layout
from core.units import Style

INCH = 0.0254


@pytest.mark.parametrize(
    ("metres", "style", "expected"),
    [
        (8.015625 * INCH, Style("FEET_INCHES"), "8 1/64″"),
        (35.9999 * INCH, Style("FEET_INCHES"), "3′ 0″"),
        (12.5 * INCH, Style("FEET_INCHES"), "1′ 0 1/2″"),
        (35.26 * INCH, Style("INCH_FRACTIONS", denominator=4), "35 1/4″"),
        (0.001 * INCH, Style("FEET_INCHES"), "< 1/64″"),
        (5.999999, Style(), "6 m"),
        (100, Style(), "100 m"),
        (0, Style(), "0 m"),
        (123456.789, Style(), "123456.789 m"),
        (0.0004, Style(), "0.0004 m"),
        (0.0004, Style(decimals=2), "< 0.01 m"),
        (0.9999999, Style("ADAPTIVE"), "1 m"),
        (0.005, Style("ADAPTIVE"), "5 mm"),
        (2, Style("NONE", 0.001), "2"),
        (1, Style("MILLIMETERS", second_unit="INCHES"), "1000 mm [39.37″]"),
    ],
)
def test_known_lengths(metres, style, expected):
    assert units.text(metres, "LENGTH", style) == expected


def test_areas_and_angles():
    assert units.text(0.3048**2, "AREA", Style("FEET_INCHES")) == "1 ft²"
    assert units.text(math.pi / 2 - 1e-8, "ANGLE", Style(scale=10)) == "90°"
    assert units.text(1, "ANGLE", Style(radians=True)) == "1 rad"


@given(st.floats(0.02, 1e4), st.sampled_from([1, 2, 4, 8, 16, 32, 64]))
def test_feet_and_inches_read_back_within_half_a_step(metres, denominator):
    text = units.text(metres, "LENGTH", Style("FEET_INCHES", denominator=denominator))
    feet, parts = re.fullmatch(r"(?:(\d+)′ )?(.+)″", text).groups("0")
    inches = sum(map(Fraction, parts.split()))
    assert inches < 12 and abs(12 * int(feet) + inches - metres / INCH) <= 0.5 / denominator + 1e-9
    assert all(str(Fraction(part)) == part for part in parts.split())


@given(st.floats(1e-2, 1e6), st.sampled_from(["KILOMETERS", "METERS", "MILLIMETERS", "MILES", "THOU"]))
def test_decimals_read_back_to_five_digits(metres, unit):
    number = float(units.text(metres, "LENGTH", Style(unit)).split()[0])
    assert number * units.UNITS[unit].metres == pytest.approx(metres, rel=5.1e-5)


@given(st.text(st.characters(codec="utf-8", exclude_characters="\0")), st.sampled_from(",;\t"))
def test_any_name_stays_one_text_cell(name, separator):
    text = table.write([table.Row(name, "PATH", 1.5, np.zeros((2, 3)), [name], "OK")], Style(), separator)
    _, row = csv.reader(io.StringIO(text, newline=""), delimiter=separator)
    assert row[0] in (name, f"'{name}") and not row[0].lstrip().startswith(("=", "+", "-", "@"))
    assert row[1:4] == ["PATH", "1.5", "m"] and row[5] == row[0]


@given(st.lists(st.tuples(st.floats(-50, 350), st.floats(-50, 250), st.integers(20, 120)), min_size=1, max_size=60))
def test_labels_stay_inside_and_never_overlap(wishes):
    layout = Layout((0, 0, 300, 200), 2)
    boxes = np.array([box for x, y, width in wishes if (box := layout.place(x, y, width, 20))])
    assert (boxes >= 0).all() and (boxes[:, 2:] <= (300, 200)).all()
    assert ((boxes[:, None, :2] < boxes[:, 2:]) & (boxes[:, :2] < boxes[:, None, 2:])).all(2).sum() == len(boxes)


def test_keys_with_alt_and_unlisted_keys_are_left_to_blender():
    assert [keys.action_for("Z", ctrl, False) for ctrl in (False, True)] == ["LOCK", "UNDO"]
    assert keys.action_for("LEFTMOUSE", True, False) == "PLACE"
    assert not any(keys.action_for(*each) for each in [("LEFTMOUSE", False, True), ("MIDDLEMOUSE", False, False)])
