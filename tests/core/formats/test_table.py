"""Tables."""

import csv
import io

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from core.formats import table
from core.formats.units import Style


@given(st.text(st.characters(codec="utf-8", exclude_characters="\0")), st.sampled_from(",;\t"))
def test_any_name_stays_one_text_cell(name, separator):
    text = table.write([table.Row(name, "PATH", 1.5, np.zeros((2, 3)), [name], "OK")], Style(), separator)
    _, row = csv.reader(io.StringIO(text, newline=""), delimiter=separator)
    assert row[0] in (name, f"'{name}") and not row[0].lstrip().startswith(("=", "+", "-", "@"))
    assert row[1:4] == ["PATH", "1.5", "m"] and row[5] == row[0]
