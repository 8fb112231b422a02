"""Measurements' figures, merged into arrays that are kept until one of them changes."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import cached_property, partial

import numpy as np
from bpy.types import Depsgraph, Scene

from ..core.formats import units
from ..core.geometry.vectors import Array, Pixel, length
from ..core.geometry.view import View
from ..core.tool import figures
from ..core.tool.label_layout import Box
from ..core.tool.probes import Probes
from ..scene import changes, mesh_reading
from ..store import measurement_store, settings
from ..store.settings import settings_of
from . import figure_labels, scene_depth, theme
from .canvas import Canvas
from .draw_target import DrawTarget
from .figure_labels import Figure
from .labels import Labels

_MOST_PROBED = 12  # Lines of one figure.
_TINT, _ACTIVE_TINT = 0.12, 0.22
_LINEAR_TINT = 0.45  # In linear light, a bright tint looks stronger.
_END_ON = 2  # Pixels.
_BURIED_OPACITY = 0.2  # Of a figure wholly behind the scene, on top of the faintness of all hidden lines.


class Drawing:
    def __init__(self, shown: Sequence[Figure], style: units.Style) -> None:
        self.figures = list(shown)
        self._colors = np.array([theme.WARNING if each.is_broken else each.color for each in shown]).reshape(-1, 4)
        self._widths = np.array([2.6 if each.is_active else 1.4 for each in shown])
        self._tints = self._colors.copy()
        self._tints[:, 3] = [_ACTIVE_TINT if each.is_active else _TINT for each in shown]
        self._broken = np.array([each.is_broken for each in shown], bool)
        self._parts = {
            name: self._merged([getattr(each.reading, name) for each in shown], corners)
            for name, corners in (("dimensions", 2), ("lines", 2), ("guides", 2), ("fill", 3))
        }
        segments, owners = self._parts["dimensions"]
        has_length = (segments[:, 0] != segments[:, 1]).any(1)
        self._parts["dimensions"] = segments[has_length], owners[has_length]
        self._parts["ties"] = self._merged([each.ties for each in shown], 2)
        self._points, self._point_figures = self._merged([each.points[:, None] for each in shown], 1)
        self._hidden: frozenset[str] = frozenset()  # As last painted.
        ordered = sorted(shown, key=lambda each: (each.is_active, each.is_broken))[::-1]  # Then the newest.
        self._labels = [label for each in ordered for label in figure_labels.of(each, style)]
        self._label_segments = np.array([label.segment for label in self._labels]).reshape(-1, 2, 3)
        self._label_places = np.array([label.place for label in self._labels]).reshape(-1, 3)

    @staticmethod
    def _merged(parts: list[Array], corners: int) -> tuple[Array, Array]:
        owners = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
        return np.concatenate([np.empty((0, corners, 3)), *parts]), owners

    @cached_property
    def _probes(self) -> Probes:
        lines = [np.concatenate([each.reading.dimensions, each.reading.lines]) for each in self.figures]
        lines = [each[:: len(each) // _MOST_PROBED + 1] for each in lines]
        labels = np.array([each.reading.label_at for each in self.figures])
        return Probes(labels, self._points[:, 0], self._point_figures, *self._merged(lines, 2))

    def _find_hidden(self, draw_target: DrawTarget) -> frozenset[str]:
        """The figures that lie behind the scene. The active and the broken ones always show."""
        depth = scene_depth.of(draw_target)
        hidable = {each.uid for each in self.figures if not (each.is_active or each.is_broken)}
        if not (hidable and draw_target.has_depth):
            depth.hidden = frozenset()
        elif depth.read(draw_target):
            buried = self._probes.buried(draw_target.view, partial(depth.shows, draw_target))
            depth.hidden = frozenset(self.figures[number].uid for number in buried.nonzero()[0].tolist())
        depth.hidden &= hidable
        return depth.hidden

    def paint(self, canvas: Canvas) -> None:
        if not canvas.draw_target.frame:  # The cursor layer draws only what is in hand.
            self._hidden = self._find_hidden(canvas.draw_target)
        is_hidden = np.array([each.uid in self._hidden for each in self.figures], bool)
        colors = np.where(is_hidden[:, None], self._colors * (1, 1, 1, _BURIED_OPACITY), self._colors)
        triangles, owners = self._parts["fill"]
        canvas.fill(triangles, self._tints[owners] * (1, 1, 1, _LINEAR_TINT if canvas.draw_target.is_linear else 1))
        segments, owners = self._parts["guides"]
        canvas.lines(segments, colors[owners] * (1, 1, 1, 0.85), 1.0)
        segments, owners = self._parts["ties"]
        if len(segments):
            canvas.lines(segments, colors[owners] * (1, 1, 1, 0.6), 1.0, dash=5.0)
        for name, ticks in (("lines", 0.0), ("dimensions", 6.0)):
            segments, owners = self._parts[name]
            for broken, dash in ((False, 0.0), (True, 10.0)):
                if (chosen := self._broken[owners] == broken).any():
                    own = owners[chosen]
                    canvas.lines(segments[chosen], colors[own], self._widths[own], dash, ticks)
        shown = ~is_hidden[self._point_figures]
        owners = self._point_figures[shown]
        canvas.dots(self._points[shown, 0], colors[owners], 2.6 * self._widths[owners])

    def label(self, view: View, labels: Labels) -> list[tuple[str, Box]]:
        """Returns whose labels went where."""
        ends, kept, _ = figures.on_screen(view, self._label_segments, 0.0)
        x, y, depth = view.project(self._label_places[kept]).T
        shows = (x >= 0) & (x <= view.width) & (y >= 0) & (y <= view.height) & (depth >= view.near)
        pixels = np.where(shows[:, None], np.stack([x, y], 1), ends[..., :2].mean(1))
        spans = length(ends[:, 1, :2] - ends[:, 0, :2])
        placed = []
        for number, (x, y), line, span in zip(
            kept.tolist(), pixels.tolist(), ends.tolist(), spans.tolist(), strict=True
        ):
            figure, lines, segment, _, is_bare_length = self._labels[number]
            is_covered = all(labels.layout.is_under_panel(*end[:2]) for end in line)
            if figure.uid in self._hidden or (is_covered and not figure.is_active):
                continue
            if span < _END_ON and is_bare_length:
                lines = figure_labels.end_on(view, segment, lines)
            width, height = labels.size_of(lines)
            if 0 < span < width + height / 3:  # It would cover its whole line.
                labels.layout.reserve((x - 1, y - 1, x + 1, y + 1))
                labels.layout.reserve((x - span / 2, y - height / 2, x + span / 2, y + height / 2))
            border = theme.WARNING if figure.is_broken else figure.color
            is_plain = not (figure.is_active or figure.is_broken)
            box = labels.add(
                x,
                y,
                lines,
                theme.opaque(border, 0.55) if is_plain else border,
                figure.is_active,
                figure.is_active and bool(figure.uid),
            )
            if box:
                placed.append((figure.uid, box))
        return placed

    def twin_of(self, figure: Figure) -> str:
        """The uid of a figure that measures just what this one does, or nothing."""
        for each in self.figures:
            if (each.kind, each.reading.value) == (figure.kind, figure.reading.value) and all(
                np.array_equal(getattr(each.reading, name), getattr(figure.reading, name))
                for name in ("dimensions", "lines")
            ):
                return each.uid
        return ""

    def _in_reach(self, owners: Array, hidden: Collection[str]) -> int | None:
        """The place in `owners` of the active figure, or else of the newest that shows."""
        ranks = [(self.figures[owner].is_active, owner, place) for place, owner in enumerate(owners.tolist())]
        ranks = [rank for rank in ranks if self.figures[rank[1]].uid not in hidden]
        return max(ranks)[2] if ranks else None

    def end_near(self, view: View, pixel: Pixel, reach: float, hidden: Collection[str]) -> tuple[Figure, int] | None:
        """A figure and the number of its point."""
        places = view.project(self._points[:, 0])
        near = ((length(places[:, :2] - pixel) <= reach) & (places[:, 2] >= view.near)).nonzero()[0]
        place = self._in_reach(self._point_figures[near], hidden)
        if place is None:
            return None
        figure = self._point_figures[near[place]]
        return self.figures[figure], int(near[place] - self._point_figures.searchsorted(figure))

    def line_near(self, view: View, pixel: Pixel, reach: float, hidden: Collection[str]) -> tuple[Figure, Array] | None:
        """A figure and the point of its lines that is under the pixel."""
        segments, owners = map(np.concatenate, zip(self._parts["dimensions"], self._parts["lines"], strict=True))
        near = figures.passing(view, segments, pixel, reach)
        place = self._in_reach(owners[near], hidden)
        if place is None:
            return None
        ends = segments[near[place]]
        along = np.clip(view.along_line(ends, np.array(pixel, float)), 0, 1)
        return self.figures[owners[near[place]]], ends[0] + (ends[1] - ends[0]) * along


def figure_of(entry: measurement_store.Entry, offset: Array, is_active: bool, with_name: bool) -> Figure:
    record, live = entry
    reading = figures.shifted(live.kind, live.reading, offset)
    ties = [(point.location, at) for point, at in zip(live.points, live.locations, strict=True) if point.lock]
    color, name = theme.opaque(record.color), " ".join(record.name.split()) if with_name else ""
    return Figure(
        record.uid,
        live.kind,
        reading,
        live.locations,
        color,
        bool(live.problem),
        is_active,
        name,
        np.reshape(ties, (-1, 2, 3)),
    )


_kept: dict[int, tuple[object, Drawing]] = {}
label_boxes: dict[int, list[tuple[str, Box]]] = {}  # As last drawn, by the address of the region.


def stored(scene: Scene, depsgraph: Depsgraph | None = None, leave_out: Collection[str] = ()) -> Drawing:
    """The scene's measurements that are shown."""
    own, style = settings_of(scene), settings.unit_style(scene)
    entries = measurement_store.entries(scene, depsgraph) if own.show_measurements else []
    entries = [entry for entry in entries if not entry.record.hide]  # To read a hidden one would bring it up to date.
    records, count = own.measurements, len(own.measurements)
    looks = [mesh_reading.read_array(records, name, np.float32, count, 3).tobytes() for name in ("color", "offset")]
    looks.append(mesh_reading.read_array(records, "hide", np.bool_, count).tobytes())
    names = own.show_names and records.keys()
    key = ([(each.reading, each.problem) for _, each in entries], looks, own.active_index, style, names, set(leave_out))
    if _kept.get(scene.session_uid, (None,))[0] != key:
        active = records[own.active_index].uid if 0 <= own.active_index < count else ""
        shown = [
            figure_of(entry, np.array(entry.record.offset), entry.record.uid == active, own.show_names)
            for entry in entries
            if entry.record.uid not in leave_out
        ]
        _kept[scene.session_uid] = key, Drawing(shown, style)
    return _kept[scene.session_uid][1]


LISTENERS = (changes.on_load.to(_kept.clear), changes.on_load.to(label_boxes.clear))
