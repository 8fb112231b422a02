"""Measurements as a table for spreadsheets."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..geometry.vectors import Array
from ..kinds import KINDS
from . import units

HEADER = ("name", "kind", "value", "unit", "points", "objects", "state")


class Row(NamedTuple):
    name: str
    kind: str
    value: float
    points: Array
    objects: Sequence[str]
    state: str


def _as_text(text: str) -> str:
    """A spreadsheet would run a cell that starts like a formula; an apostrophe keeps it text."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r")) else text


def write(rows: Iterable[Row], style: units.Style, separator: str = ",", decimal_mark: str = ".") -> str:
    def figure(value: float, quantity: str) -> str:
        return f"{units.number(value, quantity, style)[0] + 0.0:.15g}".replace(".", decimal_mark)

    output = io.StringIO()
    writer = csv.writer(output, delimiter=separator)
    writer.writerow(HEADER)
    for row in rows:
        quantity = KINDS[row.kind].quantity
        points = " ".join(f"({' '.join(figure(part, 'LENGTH') for part in point)})" for point in row.points.tolist())
        value, unit = figure(row.value, quantity), units.number(row.value, quantity, style)[1]
        writer.writerow(
            [_as_text(row.name), row.kind, value, unit, points, _as_text("; ".join(row.objects)), row.state]
        )
    return output.getvalue()
