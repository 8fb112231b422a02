"""The public scripting interface. docs/scripting.md describes it."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import bpy
import numpy as np

from .core import hit as _hits
from .core import view as _views
from .core.hit import Hit
from .core.placing import Pick
from .core.vectors import Array
from .scene import cutaway, ledger, settings, viewports
from .scene.points import Point
from .snap import engine

__all__ = ["Hit", "Measurement", "View", "add_measurement", "measurements", "snap"]

_DEFAULT_KINDS = frozenset({"VERTEX", "EDGE", "FACE"})
_ALL_KINDS = frozenset(_hits.KINDS)


class View(_views.View):
    """A camera to snap through: `View(view_matrix, projection_matrix, width, height)`."""

    @classmethod
    def from_region(cls, region: Any) -> View:
        """What a 3D viewport shows now, with its local view, X-ray and clipping."""
        return cls(*viewports.camera_of(region))


class Measurement:
    """A stored measurement. Its attributes are current whenever they are read."""

    def __init__(self, scene: Any, entry: ledger.Entry, index: int) -> None:
        self._scene, self._uid, self._index = scene.session_uid, entry.record.uid, index

    def _find(self) -> tuple[Any, ledger.Entry]:
        scene = next((each for each in bpy.data.scenes if each.session_uid == self._scene), None)
        entry = scene and ledger.by_uid(scene, self._uid, self._index)
        if not entry:
            raise ReferenceError("The measurement has been deleted")
        return scene, entry

    @property
    def name(self) -> str:
        return self._find()[1].record.name

    @name.setter
    def name(self, name: str) -> None:
        self._find()[1].record.name = name

    @property
    def kind(self) -> str:
        return self._find()[1].track.kind

    @property
    def points(self) -> list[Array]:
        """World positions, three float64 each."""
        return list(self._find()[1].track.locations.copy())

    @property
    def value(self) -> float:
        """In Blender units, or radians."""
        return self._find()[1].track.reading.value

    @property
    def text(self) -> str:
        scene, entry = self._find()
        return entry.track.text(settings.unit_style(scene))

    @property
    def state(self) -> str:
        return self._find()[1].track.state

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Measurement) and (self._scene, self._uid) == (other._scene, other._uid)

    def __hash__(self) -> int:
        return hash(self._uid)

    def __repr__(self) -> str:
        try:
            return f"<Measurement {self.name!r}: {self.text}, {self.state}>"
        except ReferenceError:
            return "<Measurement, deleted>"


def snap(view: View, xy: Any, radius: float = 12, kinds: Iterable[str] | None = None) -> Hit | None:
    """The visible element that a cursor at these region pixels snaps to."""
    if not isinstance(view, _views.View):
        raise TypeError("view must be an api.View")
    x, y = map(float, xy)
    if not (math.isfinite(x + y) and 0 <= radius < math.inf):
        raise ValueError("The position must be finite, and the radius finite and not negative")
    wanted = _DEFAULT_KINDS if kinds is None else frozenset([kinds] if isinstance(kinds, str) else kinds)
    if not wanted <= _ALL_KINDS:
        raise ValueError(f"There is no snap kind {min(map(repr, wanted - _ALL_KINDS))}; use {', '.join(_hits.KINDS)}")
    return engine.picker(view, cutaway.scope(bpy.context.scene), radius).snap((x, y), float(radius), wanted)


def _as_hit(point: Any) -> Hit:
    if isinstance(point, Hit):
        return point
    try:
        return _hits.free(np.array(point, np.float64).reshape(3))
    except (TypeError, ValueError):
        raise ValueError(f"A point must be a Hit or three numbers, not {point!r}") from None


def add_measurement(kind: str, points: Iterable[Any]) -> Measurement:
    """Store a measurement in the current scene. Hits anchor to their geometry; coordinates stay put."""
    scene: Any = bpy.context.scene
    entry = ledger.add(scene, kind, [Point.of(Pick(_as_hit(point))) for point in points])
    viewports.redraw()
    return Measurement(scene, entry, len(scene.snap_measure.measurements) - 1)


def measurements() -> list[Measurement]:
    """The current scene's measurements, oldest first."""
    scene = bpy.context.scene
    return [Measurement(scene, entry, index) for index, entry in enumerate(ledger.entries(scene))]
