"""An anchor keeps a measurement's point on its element through every change that leaves no doubt."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..errors import Undefined
from ..features import centers
from ..geometry import hit as hits
from ..geometry import rays, tolerances
from ..geometry.hit import Body, Hit
from ..geometry.mesh import LINES, POINTS, TRIANGLES, Mesh
from ..geometry.vectors import Array, barycentric, cross, length, triangle_normals, unit
from ..saved import Json
from . import matching
from .matching import Points

_MOST_SNAPSHOTS = 48
_ELEMENTS = {POINTS: "vertex", LINES: "edge", TRIANGLES: "face"}
_NO_EDGES = np.empty((0, 2), int)


class Snapshot(NamedTuple):
    """An element, or an instance, as it once was. Exactly this again is the same one for certain."""

    topology: str
    number: int
    vertices: Array
    positions: Array
    weights: Array
    heading: Array | None = None
    side: tuple[int, float] = (0, 1.0)  # See `_side_of`.

    def dump(self) -> Json:
        return {
            name: value.tolist() if isinstance(value, np.ndarray) else value for name, value in self._asdict().items()
        }

    @staticmethod
    def load(data: Json) -> Snapshot:
        heading = None if data["heading"] is None else np.array(data["heading"], float)
        arrays = np.array(data["vertices"], int), np.array(data["positions"], float), np.array(data["weights"], float)
        corner, sign = data["side"]
        return Snapshot(str(data["topology"]), int(data["number"]), *arrays, heading, (int(corner), float(sign)))


@dataclass
class History:
    """Snapshots of one thing, the latest last. Once lost, it is found only by being just as it once was."""

    snapshots: list[Snapshot]
    before: Points | None = None  # All points at the latest snapshot.
    is_lost: bool = False

    @property
    def latest(self) -> Snapshot:
        return self.snapshots[-1]

    def copy(self) -> History:
        return replace(self, snapshots=list(self.snapshots))

    def follow(self, now: Points, topology: str, tolerance: float) -> Snapshot | None:
        """The snapshot whose numbers still hold, if there is one."""
        latest = self.latest
        if not self.is_lost and topology == latest.topology:
            pairs = zip(latest.vertices.tolist(), latest.positions, strict=True)
            if all(matching.kept_its_number(self.before, now, *pair, tolerance) for pair in pairs):
                return latest
        for seen in reversed(self.snapshots):
            if seen.topology == topology and np.abs(now.positions[seen.vertices] - seen.positions).max() <= tolerance:
                return seen
        return None

    def may_search(self, now: Points, topology: str, tolerance: float) -> bool:
        # The same topology with other positions may as well be parts that moved into each other's places.
        is_renumbered = topology != self.latest.topology or matching.is_reordering(self.before, now, tolerance)
        return is_renumbered and not self.is_lost

    def search(self, now: Points, tolerance: float) -> Array | None:
        pairs = zip(self.latest.vertices.tolist(), self.latest.positions, strict=True)
        found = [matching.find_again(self.before, now, *pair, tolerance) for pair in pairs]
        return None if None in found else np.array(found)

    def note(self, seen: Snapshot, now: Points) -> Snapshot:
        seen = seen._replace(positions=now.positions[seen.vertices].astype(np.float64))
        if seen.topology != self.latest.topology or not np.array_equal(seen.positions, self.latest.positions):
            self.snapshots.append(seen)
            if len(self.snapshots) > _MOST_SNAPSHOTS:
                # Animation would push out all else, so the oldest mere move goes first.
                names = [each.topology for each in self.snapshots]
                moves = [k for k in range(1, len(names) - 1) if names[k - 1] == names[k] == names[k + 1]]
                del self.snapshots[moves[0] if moves else 1]
        self.snapshots[-1], self.before, self.is_lost = seen, now, False
        return seen


def _spoke_normal(positions: Array, corner: int | slice) -> Array:
    spokes = positions - positions.mean(0)
    return cross(spokes[0], spokes[corner])


def _side_of(hit: Hit) -> tuple[int, float]:
    """Which side of a face was picked, told by its first corner and one other, since windings get flipped."""
    if hit.normal is None:
        return 0, 1.0
    signs = _spoke_normal(hit.body.world(hit.vertices), slice(None)) @ hit.normal * hit.body.handedness
    corner = int(np.abs(signs).argmax())
    return corner, 1.0 if signs[corner] >= 0 else -1.0


def _tolerance(mesh: Mesh) -> float:
    return tolerances.FLOAT32_COMPUTED * float(mesh.box[3:].max())


@dataclass
class ElementAnchor:
    kind: str
    arity: int
    history: History = field(repr=False)

    @staticmethod
    def on(hit: Hit) -> ElementAnchor:
        mesh = hit.body.mesh
        positions = mesh.positions[hit.vertices].astype(np.float64)
        seen = Snapshot(mesh.topology, hit.index, hit.vertices, positions, hit.weights, hit.heading, _side_of(hit))
        return ElementAnchor(hit.kind, hit.arity, History([seen], Points(mesh.positions, mesh.edges)))

    def locate(self, body: Body) -> Hit:
        mesh, history = body.mesh, self.history
        now, tolerance = Points(mesh.positions, mesh.edges), _tolerance(mesh)
        seen = history.follow(now, mesh.topology, tolerance)
        # Faces can trade numbers without changing the fingerprint.
        is_misplaced = (
            seen and self.arity == TRIANGLES and not set(seen.vertices) <= set(mesh.face_vertices(seen.number))
        )
        if is_misplaced or (seen is None and history.may_search(now, mesh.topology, tolerance)):
            seen = self._search(mesh, now, tolerance)
        if seen is None:
            history.is_lost = True
            raise Undefined(f'The {_ELEMENTS[self.arity]} on "{body.name}" is gone')
        return self._hit(body, history.note(seen, now))

    def _search(self, mesh: Mesh, now: Points, tolerance: float) -> Snapshot | None:
        latest = self.history.latest._replace(topology=mesh.topology)
        if self.arity == TRIANGLES and self.kind != "FACE_CENTER":
            return _same_surface(mesh, latest, tolerance)
        vertices = self.history.search(now, tolerance)
        if vertices is None:
            return None
        if self.arity == POINTS:
            numbers = vertices
        elif self.arity == LINES:
            numbers = mesh.edges_between(*vertices)
            if not len(numbers) and self.kind != "MIDPOINT":
                return _same_line(mesh, latest, tolerance)
        else:
            faces = np.unique(mesh.triangle_faces[np.isin(mesh.triangles, vertices).all(1)])
            numbers = [face for face in faces if sorted(mesh.face_vertices(face)) == sorted(vertices)]
        return latest._replace(number=int(numbers[0]), vertices=vertices) if len(numbers) else None

    def _hit(self, body: Body, seen: Snapshot) -> Hit:
        hit = hits.on_element(self.kind, body, self.arity, seen.number, seen.vertices, seen.weights, seen.heading)
        if self.kind == "CIRCLE_CENTER":
            return centers.center_hit(hit)
        corner, sign = seen.side
        return hit.facing(_spoke_normal(body.world(seen.vertices), corner) * sign * body.handedness)


def _same_line(mesh: Mesh, seen: Snapshot, tolerance: float) -> Snapshot | None:
    """The piece of a divided edge that holds the same point."""
    offsets, heading = mesh.positions - seen.weights @ seen.positions, unit(seen.positions[1] - seen.positions[0])
    on_line, along = length(cross(offsets, heading)) <= 2 * tolerance, offsets @ heading
    start, end = along[mesh.edges].T
    pieces = (on_line[mesh.edges].all(1) & (np.minimum(start, end) <= 0) & (np.maximum(start, end) > 0)).nonzero()[0]
    if len(pieces) != 1:
        return None
    edge = int(pieces[0])
    share = start[edge] / (start[edge] - end[edge])
    return seen._replace(number=edge, vertices=mesh.edges[edge].copy(), weights=np.array([1 - share, share]))


def _same_surface(mesh: Mesh, seen: Snapshot, tolerance: float) -> Snapshot | None:
    """The face that now holds the same point in the same plane. Cuts and bevels replace a face's corners."""
    point, normal = seen.weights @ seen.positions, unit(triangle_normals(seen.positions))
    body = replace(hits.NOWHERE, mesh=mesh)
    distances, normals, triangles = rays.cast(body, point, normal)
    same = (np.abs(distances) <= tolerance + body.own_noise) & (np.abs(normals @ normal) > 1 - tolerances.SAME_NORMAL)
    # Where two solids touch, the other's face looks the other way.
    same &= (normals @ normal > 0) | ~(same & (normals @ normal > 0)).any()
    if not same.any():
        return None
    triangle = triangles[same][0]
    vertices = mesh.triangles[triangle].copy()
    corners = mesh.positions[vertices].astype(np.float64)
    weights = barycentric(corners, point)
    heading = None if seen.heading is None else barycentric(corners, point + seen.heading @ seen.positions) - weights
    corner, sign = seen.side
    sign *= float(np.sign(_spoke_normal(seen.positions, corner) @ _spoke_normal(corners, 1)))
    return Snapshot(seen.topology, int(mesh.triangle_faces[triangle]), vertices, corners, weights, heading, (1, sign))


def instance_history(number: int, places: Array) -> History:
    """Instances are told apart as the points of a cloud are, by their matrices."""
    seen = Snapshot(str(len(places)), number, np.array([number]), places[[number]], np.ones(1))
    return History([seen], Points(places, _NO_EDGES))


def locate_instance(history: History, places: Array, noise: float) -> int | None:
    now, count = Points(places, _NO_EDGES), str(len(places))
    tolerance = noise + tolerances.FLOAT32_MATRIX * float(np.abs(history.latest.positions).max())
    seen = history.follow(now, count, tolerance)
    if (
        seen is None
        and history.may_search(now, count, tolerance)
        and (found := history.search(now, tolerance)) is not None
    ):
        seen = history.latest._replace(topology=count, number=int(found[0]), vertices=found)
    history.is_lost = seen is None
    return None if seen is None else history.note(seen, now).number
