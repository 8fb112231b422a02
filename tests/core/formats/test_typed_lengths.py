"""Lengths as people type them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.errors import Undefined
from core.formats import units
from core.formats.typed_lengths import parse
from core.formats.units import Style

INCH = 0.0254


@pytest.mark.parametrize(
    ("text", "meters"),
    [
        ("12.5 mm", 0.0125),
        (" 12,5MM ", 0.0125),
        ("0,125 m", 0.125),
        ("1 m 20 cm", 1.2),
        ("1m20cm", 1.2),
        ("2 metres", 2),
        ("1e3 µm", 0.001),
        ("3'4\"", 40 * INCH),
        ("3'4", 40 * INCH),
        ("3'-4 1/2\"", 40.5 * INCH),
        ("3’ 4”", 40 * INCH),
        ("3 ft 4 inches", 40 * INCH),
        ("4-1/2''", 4.5 * INCH),
        (".5in", 0.5 * INCH),
    ],
)
def test_spellings(text, meters):
    assert parse(text, Style()) == pytest.approx(meters)
    assert parse(text, Style("MILLIMETERS", 0.001)) == pytest.approx(meters * 1000)


def test_a_bare_number_is_in_the_labels_unit():
    assert parse("25", Style("CENTIMETERS")) == pytest.approx(0.25)
    assert parse("25", Style("ADAPTIVE"), shown=0.004) == pytest.approx(0.025)
    assert parse("25", Style("NONE")) == 25
    with pytest.raises(Undefined):
        parse("25", Style("FEET_INCHES"))


@pytest.mark.parametrize(
    "text",
    [
        "",
        "0",
        "-2 m",
        "2 kg",
        "m",
        "1,200 mm",
        "1 200 mm",
        "1.2.3",
        "1/0",
        "nan",
        "1e999",
        "2*3",
        "2 m - 3 cm",
        "5 mm 1 m",
    ],
)
def test_what_is_no_length_is_refused(text):
    with pytest.raises(Undefined):
        parse(text, Style())


@given(st.floats(0.5, 500), st.sampled_from([*units.UNITS, "ADAPTIVE", "NONE"]))
def test_every_label_can_be_typed_back(value, unit):
    style = Style(unit)
    assert parse(units.text(value, "LENGTH", style), style, value) == pytest.approx(value, rel=1e-3, abs=INCH / 100)


@given(st.text("0123456789 .,/-'\"einmft", max_size=12))
def test_any_text_gives_a_length_or_a_message(text):
    try:
        assert parse(text, Style()) > 0
    except Undefined as error:
        assert str(error)
