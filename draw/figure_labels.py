"""A measurement as it is drawn, and what its labels say."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..core.formats import captions, units
from ..core.geometry.vectors import Array, length
from ..core.geometry.view import View
from ..core.kinds import KINDS
from ..core.measuring.reading import Reading
from . import theme
from .labels import Line, Run
from .theme import Color

_LONG = 8  # Pixels' widths. A shorter line is a dot from every side.


class Figure(NamedTuple):
    uid: str
    kind: str
    reading: Reading
    points: Array
    color: Color
    is_broken: bool = False
    is_active: bool = False
    name: str = ""  # For its label.
    ties: Array = np.empty((0, 2, 3))  # From the places that were picked to where locks put them.


class Label(NamedTuple):
    figure: Figure
    lines: Sequence[Line]
    segment: Array  # Its line, or its place twice. With that place off screen, it sits on what shows of the line.
    place: Array
    is_bare_length: bool  # That of its line, with no sign before it.


def _remark(text: str) -> list[Line]:
    return [[Run(text, theme.REMARK)]] if text else []


def _caption(figure: Figure, style: units.Style) -> list[Line]:
    kind, text = KINDS[figure.kind], captions.of_value(figure.kind, figure.reading, style)
    line = [Run(f"{figure.name}   ", is_faint=True)] if figure.name else []
    if figure.is_broken:
        return [[*line, Run(f"Broken, was {text}", theme.WARNING)]]
    # Beside one of several segments, a bare length would read as that segment's.
    is_sum = kind.quantity == "LENGTH" and kind.finishes_from is not None and len(figure.points) > 2
    return [[*line, *([Run("Total ")] if is_sum else []), Run(text)], *_remark(figure.reading.remark)]


def of(figure: Figure, style: units.Style) -> list[Label]:
    """That of its value, then one for each further span."""
    reading, kind = figure.reading, KINDS[figure.kind]
    main = kind.label_line(reading)
    segment = np.array([reading.label_at] * 2) if main is None else main
    is_bare = kind.quantity == "LENGTH" and not kind.prefix and len(reading.dimensions) > 0 and not figure.is_broken
    found = [Label(figure, _caption(figure, style), segment, reading.label_at, is_bare)]
    for number, span in enumerate(() if figure.is_broken else reading.dimensions[1:]):
        as_part = replace(reading, parts={"Span": float(length(span[1] - span[0]))})
        text = (captions.FITTED if reading.is_fitted else "") + captions.of_part(figure.kind, as_part, "Span", style)
        remark = "".join(reading.span_remarks[number : number + 1])
        found.append(Label(figure, [[Run(text)], *_remark(remark)], span, span[0] + (span[1] - span[0]) * 0.75, True))
    return found


def end_on(view: View, segment: Array, lines: Sequence[Line]) -> Sequence[Line]:
    """A line that points at the viewer is a dot, and its bare value would read as that of a line beside it."""
    step = segment[1] - segment[0]
    if length(step) < _LONG * view.pixel_width(view.project(segment[0])[2]):
        return lines
    word = "Height " if np.abs(step).argmax() == 2 else "Depth "
    return [[*lines[0][:-1], Run(word, is_faint=True), lines[0][-1]], *lines[1:]]
