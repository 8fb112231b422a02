"""One measurement, followed as the scene changes."""

from __future__ import annotations

import json
import weakref
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ..core import hit as hits
from ..core import placing, units, values
from ..core.placing import Pick
from ..core.reading import KINDS, Reading, Undefined, along
from ..core.vectors import Array, length
from .casting import SceneCaster
from .points import Lookup, Point
from .work import work


def label(kind: str, value: float, style: units.Style) -> str:
    return ("Ø " if kind == "DIAMETER" else "") + units.text(value, KINDS[kind].quantity, style)


class Track:
    def __init__(self, kind: str, points: Sequence[Point], value: float = 0.0, problem: str = "") -> None:
        self.kind, self.points = kind, list(points)
        self.uids = set().union(*(point.uids for point in points))
        self.problem = problem  # Why it is broken; empty while it is not.
        self.caster = SceneCaster()
        self.is_stale = True
        self.locations = self._locked([hits.free(point.location) for point in points])[1]
        self.reading = Reading(value, self.locations.mean(0), lines=along(self.locations))
        self._inputs: list[tuple[Any, bytes]] | None = None

    def _locked(self, found: list[hits.Hit]) -> tuple[list[hits.Hit], Array]:
        placed = placing.resolved([Pick(hit, point.lock) for hit, point in zip(found, self.points, strict=True)])
        return placed, np.array([hit.location for hit in placed]).reshape(-1, 3)

    @property
    def state(self) -> str:
        return "BROKEN" if self.problem else "OK"

    def text(self, style: units.Style) -> str:
        return label(self.kind, self.reading.value, style)

    def copied_text(self, style: units.Style) -> str:
        return self.text(style) + (" (broken)" if self.problem else "")

    def parts(self) -> list[tuple[str, float]]:
        """Lengths that come with the value."""
        spans = self.reading.dimensions[:, 1] - self.reading.dimensions[:, 0]
        if self.kind == "DISTANCE" and len(spans):
            return list(zip("XYZ", np.abs(spans[0]).tolist(), strict=True))
        if self.kind == "DIAMETER":
            return [("Radius", self.reading.value / 2)]
        return [("Span", span) for span in length(spans[1:]).tolist()]

    def picks(self, lookup: Lookup) -> list[Pick | None]:
        """Each point as it is now, or None if it is lost. All are looked for, so that all keep up with edits."""
        found: list[Pick | None] = []
        for point in self.points:
            try:
                found.append(Pick(point.hit_on(point.body(lookup)), point.lock))
            except Undefined as error:
                self.problem = str(error)
                found.append(None)
        return found

    def _is_unchanged(self, lookup: Lookup) -> bool:
        try:
            bodies = [point.body(lookup) for point in self.points]
        except Undefined:
            self._inputs = None
            return False
        inputs, self._inputs = self._inputs, [(weakref.ref(body.mesh), body.matrix.tobytes()) for body in bodies]
        return inputs == self._inputs and not self.caster.was_used

    def update(self, lookup: Lookup) -> None:
        """Measure again if anything it rests on differs. A broken one keeps its last value and figure."""
        self.is_stale = False
        if self._is_unchanged(lookup):
            return
        work["recomputes"] += 1
        self.problem, self.caster = "", SceneCaster()
        found = [pick.hit for pick in self.picks(lookup) if pick]
        if not self.problem:
            placed, locations = self._locked(found)
            try:
                self.reading = values.measure(self.kind, placed, partial(self.caster.cast, lookup.depsgraph))
            except Undefined as error:
                self.problem = str(error)
            else:
                self.locations = locations
                for point, hit in zip(self.points, found, strict=True):
                    point.location = hit.location

    def copy_into(self, scene: Any, lookup: Lookup) -> Track:
        points = [Point.load(point.dump(lookup), lookup) for point in self.points]
        for link in filter(None, [link for point in points for link in (point.owner, point.source)]):
            link.pass_to_copy(scene, lookup)
        return Track(self.kind, points, self.reading.value, self.problem)

    def object_names(self, lookup: Lookup) -> list[str]:
        links = [point.owner for point in self.points if point.owner]
        for link in links:
            link.find(lookup)
        return list(dict.fromkeys(link.name for link in links))

    def dump(self, lookup: Lookup) -> str:
        """JSON keeps every bit of a float64, where Blender's own properties hold float32."""
        points = [point.dump(lookup) for point in self.points]
        return json.dumps({"kind": self.kind, "value": self.reading.value, "problem": self.problem, "points": points})

    @staticmethod
    def load(text: str, lookup: Lookup) -> Track | None:
        """None for text that this format did not write."""
        try:
            data = json.loads(text)
            points = [Point.load(point, lookup) for point in data["points"]]
            if data["kind"] in KINDS and points and np.isfinite(data["value"]):
                return Track(data["kind"], points, float(data["value"]), str(data["problem"]))
        except (ValueError, TypeError, KeyError):
            pass
        return None
