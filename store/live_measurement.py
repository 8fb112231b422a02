"""One measurement, followed as the scene changes."""

from __future__ import annotations

import json
import weakref
from collections.abc import Sequence

import numpy as np
from bpy.types import Scene

from ..core import kinds
from ..core.errors import Undefined
from ..core.formats import captions, units
from ..core.geometry import hit as hits
from ..core.geometry.vectors import Array
from ..core.kinds import KINDS
from ..core.kinds.kind import locations
from ..core.measuring.pick import Pick, resolved
from ..core.measuring.reading import Reading, along
from ..scene.counters import counters
from ..scene.ray_casting import SceneCaster
from .points import Lookup, Point


class LiveMeasurement:
    def __init__(
        self, kind: str, points: Sequence[Point], value: float = 0.0, problem: str = "", plane: Array | None = None
    ) -> None:
        self.kind, self.points = kind, list(points)
        self.plane = plane  # The normal along which it is measured, in a plan.
        self.uids = set().union(*(point.uids for point in points))
        self.problem = problem  # Why it is broken; empty while it is not.
        self.caster = SceneCaster()
        self.is_stale = True
        self.locations = locations(resolved([Pick(hits.free(point.location), point.lock) for point in points]))
        self.reading = Reading(value, self.locations.mean(0), lines=along(self.locations), plane=plane)
        self._inputs: Sequence[tuple[object, bytes]] | None = None

    @property
    def state(self) -> str:
        return "BROKEN" if self.problem else "OK"

    def text(self, style: units.Style) -> str:
        return captions.of_value(self.kind, self.reading, style)

    def copied_text(self, style: units.Style) -> str:
        return self.text(style) + (" (broken)" if self.problem else "")

    def picks(self, lookup: Lookup) -> list[Pick | None]:
        """Each point as it is now, or None if it is lost. All are looked for, so that all keep up with edits."""
        found: list[Pick | None] = []
        for point in self.points:
            try:
                found.append(point.pick(lookup))
            except Undefined as error:
                self.problem = str(error)
                found.append(None)
        return found

    def _is_unchanged(self, lookup: Lookup) -> bool:
        try:
            bodies = [each.body(lookup) for point in self.points for each in (point, point.crossed) if each]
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
        counters["recomputes"] += 1
        self.problem, self.caster = "", SceneCaster(lookup.depsgraph)
        found = [pick for pick in self.picks(lookup) if pick]
        if not self.problem:
            placed = resolved(found)
            try:
                self.reading = kinds.measure(self.kind, placed, self.caster, self.plane)
            except Undefined as error:
                self.problem = str(error)
            else:
                self.locations = locations(placed)
                for point, pick in zip(self.points, found, strict=True):
                    point.location = pick.location

    def copy_into(self, scene: Scene, lookup: Lookup) -> LiveMeasurement:
        points = [Point.load(point.dump(lookup), lookup) for point in self.points]
        for link in filter(None, [link for point in points for link in (point.owner, point.source)]):
            link.pass_to_copy(scene, lookup)
        return LiveMeasurement(self.kind, points, self.reading.value, self.problem, self.plane)

    def object_names(self, lookup: Lookup) -> list[str]:
        links = [point.owner for point in self.points if point.owner]
        for link in links:
            link.find(lookup)
        return list(dict.fromkeys(link.name for link in links))

    def dump(self, lookup: Lookup) -> str:
        """JSON keeps every bit of a float64, where Blender's own properties hold float32."""
        points = [point.dump(lookup) for point in self.points]
        data = {"kind": self.kind, "value": self.reading.value, "problem": self.problem, "points": points}
        return json.dumps(data if self.plane is None else data | {"plane": self.plane.tolist()})

    @staticmethod
    def load(text: str, lookup: Lookup) -> LiveMeasurement | None:
        """None for text that this format did not write."""
        try:
            data = json.loads(text)
            points = [Point.load(point, lookup) for point in data["points"]]
            if data["kind"] in KINDS and points and np.isfinite(data["value"]):
                plane = np.array(data["plane"], float).reshape(3) if "plane" in data else None
                return LiveMeasurement(data["kind"], points, float(data["value"]), str(data["problem"]), plane)
        except (ValueError, TypeError, KeyError):
            pass
        return None
