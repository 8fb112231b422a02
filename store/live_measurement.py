"""One measurement, followed as the scene changes."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..core import kinds
from ..core.errors import Undefined
from ..core.features.feature import Feature
from ..core.formats import captions, units
from ..core.geometry import hit as hits
from ..core.geometry.hit import Body
from ..core.geometry.vectors import Array
from ..core.kinds import KINDS
from ..core.kinds.kind import locations
from ..core.measuring.pick import Pick, resolved
from ..core.measuring.reading import Reading, along
from ..core.saved import Json
from ..scene.counters import counters
from ..scene.ray_casting import SceneCaster
from .links import Lookup, ObjectLink
from .points import Point


def _dump_reading(reading: Reading) -> Json:
    """What a broken measurement still shows. Outlines and fills are left out, since they grow with the mesh."""
    return {
        "parts": {name: float(value) for name, value in reading.parts.items()},
        "deviation": float(reading.deviation),
        "is_fitted": bool(reading.is_fitted),
        "remark": reading.remark,
        "label_at": reading.label_at.tolist(),
        "dimensions": reading.dimensions.tolist(),
        "span_remarks": reading.span_remarks,
    }


def _load_reading(data: Json, plain: Reading) -> Reading:
    dimensions = np.array(data["dimensions"], float).reshape(-1, 2, 3)
    label_at, deviation = np.array(data["label_at"], float).reshape(3), float(data["deviation"])
    stand_in = Feature("PLANE", label_at, None, None, deviation, 0, is_fitted=bool(data["is_fitted"]))
    return replace(
        plain,
        label_at=label_at,
        dimensions=dimensions,
        lines=plain.lines[:0] if len(dimensions) else plain.lines,
        parts={str(name): float(value) for name, value in dict(data["parts"]).items()},
        features=(stand_in,) if deviation or stand_in.is_fitted else (),
        remark=str(data["remark"]),
        span_remarks=tuple(map(str, data["span_remarks"])),
    )


class LiveMeasurement:
    """Its `reading`, `locations` and `problem` bring themselves up to date when they are read."""

    def __init__(self, kind: str, points: Sequence[Point], value: float = 0.0, plane: Array | None = None) -> None:
        self.kind, self.points = kind, list(points)
        self.plane = plane  # The normal along which it is measured, in a plan.
        self.caster = SceneCaster()
        self.is_stale = True
        self.is_behind = True  # Its anchors have not seen the latest state.
        self.is_disturbed = True  # Something that its caster asked about may have changed.
        self.reshaped: set[int] = set()  # Objects, while it is behind.
        self.refresh: Callable[[LiveMeasurement], None] | None = None
        self._problem = ""
        self._locations = locations(resolved([Pick(hits.free(point.location), point.lock) for point in points]))
        self._reading = Reading(value, self._locations.mean(0), lines=along(self._locations), plane=plane)
        self._bodies: list[Body] | None = None  # What it was last measured on.

    def _current(self) -> LiveMeasurement:
        if self.is_stale and self.refresh:
            self.refresh(self)
        return self

    @property
    def reading(self) -> Reading:
        return self._current()._reading

    @property
    def locations(self) -> Array:
        return self._current()._locations

    @property
    def problem(self) -> str:
        """Why it is broken; empty while it is not."""
        return self._current()._problem

    @property
    def state(self) -> str:
        return "BROKEN" if self.problem else "OK"

    @property
    def was_broken(self) -> bool:
        return bool(self._problem)

    @property
    def _all_points(self) -> list[Point]:
        return [each for point in self.points for each in point.with_crossed()]

    @property
    def links(self) -> list[ObjectLink]:
        return [link for point in self.points for link in point.links]

    @property
    def size(self) -> int:
        """Of the largest mesh that it rests on."""
        anchors = [point.element for point in self._all_points]
        return max((anchor.mesh.size for anchor in anchors if anchor and anchor.mesh), default=0)

    def text(self, style: units.Style) -> str:
        return captions.of_value(self.kind, self.reading, style)

    def copied_text(self, style: units.Style) -> str:
        return self.text(style) + (" (broken)" if self.problem else "")

    def keep_reading_of(self, other: LiveMeasurement) -> None:
        self._reading = other._reading

    def picks(self, lookup: Lookup) -> list[Pick | None]:
        """Each point as it is now, or None if it is lost."""
        found: list[Pick | None] = []
        for point in self.points:
            try:
                found.append(point.pick(lookup))
            except Undefined:
                found.append(None)
        return found

    def follow(self, lookup: Lookup) -> list[Body] | Undefined:
        """Let every anchor see this state, also past a lost one. Returns their bodies, or why one is lost."""
        bodies, problem = [], None
        for point in self._all_points:
            try:
                bodies.append(point.follow(lookup, self.reshaped))
            except Undefined as error:
                problem = problem or Undefined(str(error))
        self.is_behind, self.reshaped = False, set()
        return problem or bodies

    def rest(self) -> None:
        """Free its meshes, once only undo could bring it back."""
        for point in self._all_points:
            if point.element:
                point.element.forget_mesh()
        self._bodies, self.caster = None, SceneCaster()
        self._reading = _load_reading(_dump_reading(self._reading), replace(self._reading, fill=np.empty((0, 3, 3))))
        self.is_stale = self.is_behind = True

    def update(self, lookup: Lookup) -> None:
        """Measure again if anything it rests on differs. A broken one keeps its last value and figure."""
        self.is_stale = False
        before, self._bodies = self._bodies, None
        found = self.follow(lookup)
        if isinstance(found, Undefined):
            self._problem = str(found)
            return
        is_same = before is not None and all(
            old.mesh is new.mesh and np.array_equal(old.matrix, new.matrix)
            for old, new in zip(before, found, strict=True)
        )
        if not is_same or (self.is_disturbed and self.caster.was_used):
            self._measure(lookup)
        self._bodies, self.is_disturbed = found, False

    def _measure(self, lookup: Lookup) -> None:
        counters["recomputes"] += 1
        self._problem, self.caster = "Measuring failed", SceneCaster(lookup.depsgraph)
        try:
            picks = [point.pick(lookup) for point in self.points]
            placed = resolved(picks)
            self._reading = kinds.measure(self.kind, placed, self.caster, self.plane)
        except Undefined as error:
            self._problem = str(error)
            return
        self._problem, self._locations = "", locations(placed)
        for point, pick in zip(self.points, picks, strict=True):
            point.location = pick.location

    def object_names(self, lookup: Lookup) -> list[str]:
        links = [point.owner for point in self._current().points if point.owner]
        for link in links:
            link.find(lookup)
        return list(dict.fromkeys(link.name for link in links))

    def dump(self, lookup: Lookup) -> str:
        """JSON keeps every bit of a float64, where Blender's own properties hold float32."""
        points = [point.dump(lookup) for point in self.points]
        data = {"kind": self.kind, "value": float(self._reading.value), "problem": self._problem, "points": points}
        data["reading"] = _dump_reading(self._reading)
        return json.dumps(data if self.plane is None else data | {"plane": self.plane.tolist()})

    @staticmethod
    def load(text: str, lookup: Lookup) -> LiveMeasurement | None:
        """None for text that this format did not write."""
        try:
            data = json.loads(text)
            points = [Point.load(point, lookup) for point in data["points"]]
            if not (data["kind"] in KINDS and points and np.isfinite(data["value"])):
                return None
            plane = np.array(data["plane"], float).reshape(3) if "plane" in data else None
            live = LiveMeasurement(data["kind"], points, float(data["value"]), plane)
            live._problem = str(data["problem"])
            if "reading" in data:
                live._reading = _load_reading(data["reading"], live._reading)
        except (ValueError, TypeError, KeyError, AttributeError):
            return None
        return live
