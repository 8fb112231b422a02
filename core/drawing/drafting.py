"""Dimensions as a draftsman sets them: arrows, extension lines, and text that no other text covers."""

from __future__ import annotations

import itertools
import math
import unicodedata
from collections.abc import Sequence

import numpy as np

from ..formats.sheet import ARROW_LENGTH, EXTENSION_GAP, EXTENSION_OVERSHOOT, TEXT_GAP, TEXT_HEIGHT, Mark, Text
from ..geometry import tolerances
from ..geometry.vectors import Array, length, unit
from ..tool.label_layout import Layout
from . import segments

_LINE_PITCH = TEXT_HEIGHT * 1.7
_ARROW_HALF_WIDTH = 0.4
_MOST_RINGS = 6  # Of places round a crowded one.
# Millimeters by which a label may step off a line and need no leader, the least first.
_NUDGES = np.array(sorted(itertools.product(range(-6, 7, 3), range(-8, 9, 2)), key=lambda step: math.hypot(*step)))
_RIGHT = np.array([1.0, 0.0])


def width_of(text: str) -> float:
    """In millimeters, a little over Arial's widths, since the reader's font may differ."""

    def ems(character: str) -> float:
        if unicodedata.east_asian_width(character) in "WF" or character in "MW@%":
            return 1.0
        return (
            0.3 if character in " .,:;'′()[]/ijltfrI°²³" else 0.8 if character.isupper() or character in "mw" else 0.6
        )

    return sum(map(ems, text)) * TEXT_HEIGHT * 1.4 + 0.6


def _left_of(heading: Array) -> Array:
    return heading[::-1] * (-1, 1)


def _readable(heading: Array) -> Array:
    """Text reads from below or from the right."""
    return heading if heading[0] + tolerances.ALONG_AXIS * heading[1] > 0 else -heading


def _any_cross(lines: Array, axes: Array, room: Array) -> bool:
    """`room` has the two corners of a rectangle along the axes."""
    ends = (lines @ axes.T).transpose(1, 2, 0)
    first, last = segments.where_positive(*np.concatenate([ends - room[0, :, None], room[1, :, None] - ends], 1)).T
    return bool((first < last).any())


class Drafter:
    """Places are flat and in Blender units; `millimeter` is one on paper."""

    def __init__(self, millimeter: float, lines: Array) -> None:
        """Text keeps off the (n, 2, 2) `lines` if it can."""
        self.millimeter, self._lines = millimeter, lines
        self._low, self._high = np.minimum(*lines.transpose(1, 2, 0)), np.maximum(*lines.transpose(1, 2, 0))
        self._layout = Layout((-math.inf, -math.inf, math.inf, math.inf), 0.0)

    def _set(self, rows: Sequence[str], heading: Array, places: Array, liked: int, downward: bool) -> list[Text]:
        """Rows of text, with the first row at one of some places, or round the first if other text takes them all.

        Among the first `liked` places, one that no line crosses goes first.
        """
        up, widths = _left_of(heading), [width_of(row) for row in rows]
        steps = np.arange(len(rows))[:, None] * up * _LINE_PITCH * (-1 if downward else 1)
        reach = np.abs(heading) * np.array(widths)[:, None] / 2 + np.abs(up) * _LINE_PITCH * 0.45
        low, high = (steps - reach).min(0), (steps + reach).max(0)
        rings = (
            places[0] + (up * side * ring * _LINE_PITCH + heading * along * max(widths)) * self.millimeter
            for ring in range(1, _MOST_RINGS)
            for along in (0, 1, -1)
            for side in (1, -1)
        )
        axes = np.array([heading, up])
        room = np.array([(-max(widths) / 2, -TEXT_HEIGHT / 2), (max(widths) / 2, TEXT_HEIGHT / 2)])
        room = (room + np.sort((steps @ axes.T)[[0, -1]], 0)) * self.millimeter
        near = self._lines_in(places.min(0) + low * self.millimeter, places.max(0) + high * self.millimeter)
        clear = (each for each in places[:liked] if not _any_cross(near - each, axes, room))
        candidates = itertools.chain(clear, places, rings)
        center = next((each for each in candidates if self._is_free(each, low, high)), places[0])
        angle = math.atan2(heading[1], heading[0]) + 0.0
        return [
            Text(row, center + step * self.millimeter, angle, width)
            for row, step, width in zip(rows, steps, widths, strict=True)
        ]

    def _lines_in(self, low: Array, high: Array) -> Array:
        return self._lines[((self._low <= high[:, None]) & (self._high >= low[:, None])).all(0)]

    def _is_free(self, place: Array, low: Array, high: Array) -> bool:
        (left, bottom), (right, top) = (place / self.millimeter + np.array([low, high])).tolist()
        return self._layout.reserve((left, bottom, right, top))

    def _leader(self, start: Array, text: Text) -> Array:
        """A line to the rim of a text that lies apart from its place; (0 or 1, 2, 2)."""
        heading = np.array([math.cos(text.angle), math.sin(text.angle)])
        axes, half = np.array([heading, _left_of(heading)]), np.array([text.width / 2, TEXT_HEIGHT / 2 + TEXT_GAP])
        end = text.center + (axes @ (start - text.center)).clip(*np.outer((-1, 1), half * self.millimeter)) @ axes
        return np.array([[start, end]])[: int(length(end - start) > TEXT_GAP * self.millimeter)]

    def arrow(self, tip: Array, heading: Array) -> Array:
        back, aside = heading * ARROW_LENGTH * self.millimeter, _left_of(heading) * _ARROW_HALF_WIDTH * self.millimeter
        return np.array([tip, tip - back + aside, tip - back - aside])

    def label(self, rows: Sequence[str], place: Array, about: Array, away: Array | None = None) -> Mark:
        """Level text at a place, or just beyond it in the direction `away`, with a leader from what it is `about`."""
        if away is not None:
            half = np.array([max(map(width_of, rows)), len(rows) * _LINE_PITCH]) / 2
            place = place + away * (half + TEXT_GAP) / max(np.abs(away).max(), tolerances.TINY) * self.millimeter
        first = place + np.array([0, (len(rows) - 1) * _LINE_PITCH * self.millimeter / 2])
        texts = self._set(rows, _RIGHT, first + _NUDGES * self.millimeter, len(_NUDGES), downward=True)
        is_near = length(texts[0].center - first) <= (length(_NUDGES[-1]) + TEXT_GAP) * self.millimeter
        if is_near and (away is not None or (place == about).all()):
            return Mark(texts=texts)
        leaders = [self._leader(about, text) for text in texts]
        return Mark(min(leaders, key=lambda line: segments.lengths(line).sum()), texts=texts)

    def cross(self, place: Array) -> Array:
        return place + np.array([[(-1, 0), (1, 0)], [(0, -1), (0, 1)]]) * self.millimeter

    def extensions(self, origins: Array, ends: Array) -> Array:
        """From the measured points to a little past the dimension line."""
        away = unit(ends - origins) * self.millimeter
        lines = np.stack([origins + away * EXTENSION_GAP, ends + away * EXTENSION_OVERSHOOT], 1)
        return lines[length(ends - origins) > EXTENSION_GAP * self.millimeter]

    def line(self, ends: Array, rows: Sequence[str], share: float = 0.5, from_center: bool = False) -> Mark:
        """A dimension line with its text above it, `share` of the way along; what does not fit goes outside."""
        size, along = float(length(ends[1] - ends[0])) / self.millimeter, unit(ends[1] - ends[0])
        heading, width, step = _readable(along), max(map(width_of, rows)), along * self.millimeter
        is_roomy = size > 2.4 * ARROW_LENGTH
        arrows = [self.arrow(tip, way if is_roomy else -way) for tip, way in zip(ends, (-along, along), strict=True)]
        stub = 0.0 if is_roomy else 1.6 * ARROW_LENGTH
        beyond = max(stub, ARROW_LENGTH) + width / 2
        inside = [
            each * size for each in (share, 0.5, 0.3, 0.7, 0.15, 0.85) if width / 2 <= each * size <= size - width / 2
        ]
        distances = [*inside, size + beyond] if from_center else [*inside, size + beyond, -beyond]
        above = _left_of(heading) * (TEXT_GAP + TEXT_HEIGHT / 2) * self.millimeter
        places = ends[0] + np.outer(distances, step) + above
        texts = self._set(rows, heading, places, len(inside) or len(places), downward=False)
        at = next(
            (distance for distance, place in zip(distances, places, strict=True) if (place == texts[0].center).all()),
            None,
        )
        reach = [0.0 if from_center else -stub, size + stub, *([] if at is None else [at - width / 2, at + width / 2])]
        lines = (ends[0] + np.outer([min(reach), max(reach)], step))[None]
        lines = lines if at is not None else np.concatenate([lines, self._leader(ends.mean(0), texts[0])])
        return Mark(lines, np.array(arrows[from_center:]), texts)
