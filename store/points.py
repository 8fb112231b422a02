"""A measurement's points: plain places, or anchors on objects."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from functools import cached_property

import bpy
import numpy as np
from bpy.types import Depsgraph, Object, Scene

from ..core.anchors import elements
from ..core.anchors.elements import ElementAnchor, History, Snapshot
from ..core.errors import Undefined
from ..core.features import crossings, growing
from ..core.features.feature import Feature
from ..core.geometry import hit as hits
from ..core.geometry import tolerances
from ..core.geometry.hit import Body, Hit
from ..core.geometry.mesh import EMPTY
from ..core.geometry.vectors import Array
from ..core.measuring.pick import Pick
from ..core.saved import Json
from ..scene import inventories

_NUMBER = re.compile(r"\.\d+$")


class Lookup:
    """Finds objects for one update, and must not outlive it."""

    def __init__(self, depsgraph: Depsgraph | None = None) -> None:
        self._depsgraph = depsgraph

    @cached_property
    def depsgraph(self) -> Depsgraph:
        return self._depsgraph or bpy.context.evaluated_depsgraph_get()

    @cached_property
    def by_uid(self) -> dict[int, Object]:
        return {each.session_uid: each for each in bpy.data.objects}

    @cached_property
    def by_name(self) -> dict[tuple[str, str], Object]:
        return {(each.name, _library(each)): each for each in bpy.data.objects}


def _library(original: Object) -> str:
    return original.library.name if original.library else ""


@dataclass
class ObjectLink:
    """By session_uid while the file is open, by name in the file. A pointer would keep a deleted object alive."""

    uid: int
    name: str

    def find(self, lookup: Lookup) -> Object | None:
        original = lookup.by_uid.get(self.uid)
        self.name = original.name if original else self.name
        return original

    def dump(self, lookup: Lookup) -> Json:
        original = self.find(lookup)
        # An object that later takes a deleted one's name is another object.
        return {"name": self.name, "library": _library(original) if original else "", "exists": bool(original)}

    def pass_to_copy(self, scene: Scene, lookup: Lookup) -> None:
        """A full copy of a scene has its own objects: in the same places, under numbered names."""
        original = self.find(lookup)
        if original and original.name not in scene.objects:
            stem = _NUMBER.sub("", original.name)
            copies = [each for each in scene.objects if _NUMBER.sub("", each.name) == stem]
            copies = [
                each for each in copies if (each.type, each.matrix_basis) == (original.type, original.matrix_basis)
            ]
            if len(copies) == 1:
                self.uid, self.name = copies[0].session_uid, copies[0].name

    @staticmethod
    def load(data: Json, lookup: Lookup) -> ObjectLink:
        original = lookup.by_name.get((data["name"], data["library"])) if data["exists"] else None
        return ObjectLink(original.session_uid if original else 0, str(data["name"]))


@dataclass
class Point:
    location: Array  # Where its hit was last seen, before any lock.
    lock: tuple[Array, bool] | None = None
    owner: ObjectLink | None = None
    source: ObjectLink | None = None  # With `instance`, if it is on one.
    instance: History | None = None
    element: ElementAnchor | None = None  # None on an object means its origin.
    shape: str = ""  # Of the feature that it stands for, which grows from its element again.
    facing: Array | None = None  # In the mesh's own space: the picked side of a plane through a cloud.
    fixed: Feature | None = None  # A feature that belongs to no mesh.
    crossed: Point | None = None  # What the edge of an intersection meets.

    @staticmethod
    def of(pick: Pick) -> Point:
        hit, body = pick.hit, pick.hit.body
        point = Point(hit.location, pick.lock)
        if pick.feature:
            point.shape, point.fixed = (pick.feature.shape, None) if hit.is_anchored else ("", pick.feature)
        if pick.feature and pick.feature.axis is not None and point.shape == "PLANE" and hit.normal is None:
            point.facing = pick.feature.axis @ body.matrix[:3, :3]
        if hit.crossed:
            point.crossed, hit = Point.of(Pick(hit.crossed)), replace(hit, kind="EDGE")
        if hit.is_anchored:
            point.owner = ObjectLink(body.owner, body.name)
            point.element = ElementAnchor.on(hit) if hit.arity else None
        if body.copy:
            copy = body.copy()
            point.source = ObjectLink(copy.source, copy.source_name)
            point.instance = elements.instance_history(copy.number, copy.places)
        return point

    def copy(self) -> Point:
        """With histories of its own, since a history belongs to one measurement."""
        element = self.element and replace(self.element, history=self.element.history.copy())
        instance, crossed = self.instance and self.instance.copy(), self.crossed and self.crossed.copy()
        return replace(self, instance=instance, element=element, crossed=crossed)

    @property
    def uids(self) -> set[int]:
        return {link.uid for link in (self.owner, self.source) if link} | (self.crossed.uids if self.crossed else set())

    def body(self, lookup: Lookup) -> Body:
        if self.owner is None:
            return hits.NOWHERE
        original = self.owner.find(lookup)
        if original is None:
            raise Undefined(f'"{self.owner.name}" is gone')
        evaluated = original.evaluated_get(lookup.depsgraph)
        if not evaluated.is_evaluated or evaluated.hide_viewport:
            raise Undefined(f'"{original.name}" is disabled, or no longer in the scene')
        if self.source and self.instance:
            return self._instance(original, self.source, self.instance, lookup)
        mesh = inventories.kept(lookup.depsgraph).meshes.of_object(evaluated) if self.element else EMPTY
        return Body(mesh, np.array(evaluated.matrix_world, np.float64), original.session_uid, original.name)

    @staticmethod
    def _instance(original: Object, source: ObjectLink, history: History, lookup: Lookup) -> Body:
        bodies = inventories.current(lookup.depsgraph)
        row = bodies.row_of(original.session_uid)
        if row is None:
            raise Undefined(f'"{original.name}" is hidden, and so are its instances')
        family = bodies.family(row, source.uid)
        scale = max(float(np.abs(family.owner_matrix[:3, :3]).max(0).min()), tolerances.TINY_FLOAT32)
        number = elements.locate_instance(
            history, family.places, tolerances.FLOAT32_STORED * np.abs(family.owner_matrix[:3, 3]).max() / scale
        )
        if number is None:
            raise Undefined(f'The instance of "{original.name}" is gone')
        return bodies.body(int(family.rows[number]))

    def hit_on(self, body: Body) -> Hit:
        if self.owner is None:
            return hits.free(self.location)
        return self.element.locate(body) if self.element else hits.on_origin(body)

    def pick(self, lookup: Lookup) -> Pick:
        """As it is now. Raises Undefined if it is lost."""
        hit = self.hit_on(self.body(lookup))
        if self.crossed:
            hit = crossings.crossing(hit, self.crossed.pick(lookup).hit)
        return Pick(hit, self.lock, feature=growing.again(hit, self.shape, self.facing) if self.shape else self.fixed)

    def dump(self, lookup: Lookup) -> Json:
        data: Json = {"location": self.location.tolist()}
        if self.lock:
            data["lock"] = {"direction": self.lock[0].tolist(), "is_plane": self.lock[1]}
        if self.owner:
            data["object"] = self.owner.dump(lookup)
        if self.source and self.instance:
            data["instance"] = {"source": self.source.dump(lookup), **_dump_history(self.instance)}
        if self.element:
            data["element"] = {
                "kind": self.element.kind,
                "arity": self.element.arity,
                **_dump_history(self.element.history),
            }
        if self.shape:
            data["shape"] = self.shape
        if self.facing is not None:
            data["facing"] = self.facing.tolist()
        if self.fixed:
            data["fixed"] = self.fixed.dump()
        if self.crossed:
            data["crossed"] = self.crossed.dump(lookup)
        return data

    @staticmethod
    def load(data: Json, lookup: Lookup) -> Point:
        point = Point(np.array(data["location"], float).reshape(3))
        if lock := data.get("lock"):
            point.lock = np.array(lock["direction"], float).reshape(3), bool(lock["is_plane"])
        if owner := data.get("object"):
            point.owner = ObjectLink.load(owner, lookup)
        if instance := data.get("instance"):
            point.source, point.instance = ObjectLink.load(instance["source"], lookup), _load_history(instance)
        if element := data.get("element"):
            point.element = ElementAnchor(element["kind"], element["arity"], _load_history(element))
        point.shape = str(data.get("shape", ""))
        point.facing = np.array(data["facing"], float).reshape(3) if "facing" in data else None
        point.fixed = Feature.load(data["fixed"]) if "fixed" in data else None
        point.crossed = Point.load(data["crossed"], lookup) if "crossed" in data else None
        return point


def _dump_history(history: History) -> Json:
    return {"seen": history.latest.dump(), "is_lost": history.is_lost}


def _load_history(data: Json) -> History:
    return History([Snapshot.load(data["seen"])], None, bool(data["is_lost"]))
