"""A measurement's value as its label shows it."""

from __future__ import annotations

from ..kinds import KINDS
from ..measuring.reading import Reading
from . import units


def of_value(kind: str, reading: Reading, style: units.Style) -> str:
    return KINDS[kind].prefix + units.text(reading.value, KINDS[kind].quantity, style)


def of_part(kind: str, reading: Reading, name: str, style: units.Style) -> str:
    return units.text(reading.parts[name], KINDS[kind].quantity_of(name), style)
