"""Measurements' figures, merged into arrays that are kept until one of them changes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from bpy.types import Depsgraph, Scene

from ..core.formats import captions, units
from ..core.geometry.vectors import Array, Pixel, length
from ..core.geometry.view import View
from ..core.kinds import KINDS
from ..core.measuring.reading import Reading
from ..core.tool import figures
from ..core.tool.label_layout import Box
from ..scene import changes, mesh_reading
from ..store import measurement_store, settings
from ..store.settings import settings_of
from . import theme
from .canvas import Canvas
from .labels import Labels, Run
from .theme import Color


class Figure(NamedTuple):
    uid: str
    kind: str
    reading: Reading
    points: Array
    color: Color
    is_broken: bool = False
    is_active: bool = False


class Label(NamedTuple):
    figure: Figure
    text: str
    segment: Array  # Its line, or its place twice. With that place off screen, it sits on what shows of the line.
    place: Array


class Drawing:
    def __init__(self, shown: Sequence[Figure], style: units.Style) -> None:
        self.figures = list(shown)
        self._colors = np.array([theme.WARNING if each.is_broken else each.color for each in shown]).reshape(-1, 4)
        self._widths = np.array([2.2 if each.is_active else 1.5 for each in shown])
        self._broken = np.array([each.is_broken for each in shown], bool)
        self._parts = {
            name: self._merged([getattr(each.reading, name) for each in shown], corners)
            for name, corners in (("dimensions", 2), ("lines", 2), ("guides", 2), ("fill", 3))
        }
        self._points, self._point_figures = self._merged([each.points[:, None] for each in shown], 1)
        ordered = sorted(shown, key=lambda each: each.is_active or each.is_broken)[::-1]  # Then the newest.
        self._labels = [label for each in ordered for label in _labels_of(each, style)]
        self._label_segments = np.array([label.segment for label in self._labels]).reshape(-1, 2, 3)
        self._label_places = np.array([label.place for label in self._labels]).reshape(-1, 3)

    @staticmethod
    def _merged(parts: list[Array], corners: int) -> tuple[Array, Array]:
        owners = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
        return np.concatenate([np.empty((0, corners, 3)), *parts]), owners

    def paint(self, canvas: Canvas) -> None:
        triangles, owners = self._parts["fill"]
        canvas.fill(triangles, self._colors[owners] * (1, 1, 1, 0.22))
        segments, owners = self._parts["guides"]
        canvas.lines(segments, self._colors[owners] * (1, 1, 1, 0.85), 1.0)
        for name, ticks in (("lines", 0.0), ("dimensions", 6.0)):
            segments, owners = self._parts[name]
            for broken, dash in ((False, 0.0), (True, 10.0)):
                if (chosen := self._broken[owners] == broken).any():
                    own = owners[chosen]
                    canvas.lines(segments[chosen], self._colors[own], self._widths[own], dash, ticks)
        canvas.dots(self._points[:, 0], self._colors[self._point_figures], 4.5)

    def label(self, view: View, labels: Labels) -> list[tuple[str, Box]]:
        """Returns whose main label went where."""
        ends, kept, _ = figures.on_screen(view, self._label_segments, 0.0)
        x, y, depth = view.project(self._label_places[kept]).T
        shows = (x >= 0) & (x <= view.width) & (y >= 0) & (y <= view.height) & (depth >= view.near)
        pixels = np.where(shows[:, None], np.stack([x, y], 1), ends[..., :2].mean(1))
        spans = length(ends[:, 1, :2] - ends[:, 0, :2])
        placed = []
        for number, (x, y), span in zip(kept.tolist(), pixels.tolist(), spans.tolist(), strict=True):
            figure, text, _, place = self._labels[number]
            border = theme.WARNING if figure.is_broken else figure.color
            lines = [[Run(text, theme.WARNING if figure.is_broken else None)]]
            width, height = labels.size_of(lines)
            if 0 < span < width + height:  # It would cover its whole line.
                labels.layout.reserve((x - 1, y - 1, x + 1, y + 1))
                labels.layout.reserve((x - span / 2, y - height / 2, x + span / 2, y + height / 2))
            box = labels.add(
                x, y, lines, border if figure.is_active or figure.is_broken else theme.opaque(border, 0.55)
            )
            if box and place is figure.reading.label_at:
                placed.append((figure.uid, box))
        return placed

    def end_near(self, view: View, pixel: Pixel, reach: float) -> tuple[Figure, int] | None:
        """A figure and the number of its point, preferring the active figure, then the newest."""
        places = view.project(self._points[:, 0])
        near = ((length(places[:, :2] - pixel) <= reach) & (places[:, 2] >= view.near)).nonzero()[0].tolist()
        if not near:
            return None
        point = max(near, key=lambda each: (self.figures[self._point_figures[each]].is_active, each))
        figure = self._point_figures[point]
        return self.figures[figure], int(point - self._point_figures.searchsorted(figure))


def _labels_of(figure: Figure, style: units.Style) -> list[Label]:
    reading = figure.reading
    text = captions.of_value(figure.kind, reading, style)
    main = KINDS[figure.kind].label_line(reading)
    segment = np.array([reading.label_at] * 2) if main is None else main
    found = [Label(figure, f"Broken, was {text}" if figure.is_broken else text, segment, reading.label_at)]
    for span in () if figure.is_broken else reading.dimensions[1:]:
        text = units.text(float(length(span[1] - span[0])), "LENGTH", style)
        found.append(Label(figure, text, span, span[0] + (span[1] - span[0]) * 0.75))
    return found


_kept: dict[int, tuple[object, Drawing]] = {}
label_boxes: dict[int, list[tuple[str, Box]]] = {}  # As last drawn, by the address of the region.


def stored(scene: Scene, depsgraph: Depsgraph | None = None, leave_out: str = "") -> Drawing:
    """The scene's measurements that are shown."""
    own, style = settings_of(scene), settings.unit_style(scene)
    entries = measurement_store.entries(scene, depsgraph) if own.show_measurements else []
    records, count = own.measurements, len(own.measurements)
    looks = [mesh_reading.read_array(records, name, np.float32, count, 3).tobytes() for name in ("color", "offset")]
    looks.append(mesh_reading.read_array(records, "hide", np.bool_, count).tobytes())
    key = ([(each.reading, each.problem) for _, each in entries], looks, own.active_index, style, leave_out)
    if _kept.get(scene.session_uid, (None,))[0] != key:
        active = records[own.active_index].uid if 0 <= own.active_index < count else ""
        shown = [
            Figure(
                record.uid,
                each.kind,
                figures.shifted(each.kind, each.reading, np.array(record.offset)),
                each.locations,
                theme.opaque(record.color),
                bool(each.problem),
                record.uid == active,
            )
            for record, each in entries
            if not record.hide and record.uid != leave_out
        ]
        _kept[scene.session_uid] = key, Drawing(shown, style)
    return _kept[scene.session_uid][1]


LISTENERS = (changes.on_load.to(_kept.clear), changes.on_load.to(label_boxes.clear))
