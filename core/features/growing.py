"""From a hit to the feature that it is part of. Each is kept with its mesh, so the next hover on it is free."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from contextlib import nullcontext, suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple, cast

import numpy as np

from ..errors import Undefined
from ..geometry import hit as hits
from ..geometry import tolerances
from ..geometry.hit import Hit
from ..geometry.mesh import LINES, POINTS, TRIANGLES
from ..geometry.vectors import NEXT, Array, barycentric, length, root_mean_square, unit
from ..time_budget import UNLIMITED, TimeBudget
from . import arcs, cylinders, fits, lines, planes, rims, scans, sides, spheres
from . import patch as patches
from .feature import SHAPES, Extent, Feature
from .patch import SMOOTH
from .space import Space, Steps

SURFACES = ("PLANE", "CYLINDER", "SPHERE")
_MOST_KEPT = 96
_ARITIES = {"surface": TRIANGLES, "flat": TRIANGLES, "scan": POINTS, "dense": POINTS}  # Of seeds; others are edges.
_CLOSE = 0.25  # Of half the mesh's size.
_ON_SPHERE = 0.1  # Of its radius: a coarse facet lies this far inside.


class _Kept(NamedTuple):
    members: Array  # Ascending: its triangles or edges, or on a scan its vertices.
    feature: Feature | None  # In its space.
    is_curved: bool = False  # A plane that is a mere facet of a curved surface.
    is_rim: bool = True


def _holding(kept: list[_Kept], member: int) -> _Kept | None:
    for each in reversed(kept):
        if each.members.item(min(each.members.searchsorted(member), len(each.members) - 1)) == member:
            return each
    return None


def _found(
    space: Space, what: str, member: int, grow: Callable[[], Steps[_Kept | None]], hit: Hit, budget: TimeBudget
) -> _Kept | None:
    kept = space.list_of(what, _Kept)
    found, earlier = _holding(kept, member), space.unfinished(what)
    # A hand is never still. What has begun to grow close by most likely holds this element too.
    goes_on = found is None and earlier is not None and earlier != member and _is_close(space, what, earlier, hit)
    for seed in [earlier, member] if goes_on and earlier is not None else [member]:
        if found is None:
            with suppress(Undefined) if seed != member else nullcontext():
                grown = space.result((what, seed), grow, budget, hit.object_name)
                kept[:] = [*kept[-_MOST_KEPT:], grown] if grown else kept
                found = grown if seed == member else _holding(kept, member)
    return found


def _is_close(space: Space, what: str, element: int, hit: Hit) -> bool:
    mesh = space.mesh
    vertex = mesh.elements(_ARITIES.get(what, LINES), np.array([element]))[0, 0]
    return bool(length(mesh.positions[vertex] - own_point(hit)) <= _CLOSE * mesh.box[3:].max())


def own_point(hit: Hit) -> Array:
    return hit.weights @ hit.body.mesh.positions[hit.vertices].astype(np.float64)


def _triangle_of(hit: Hit) -> int:
    own = hit.body.mesh.face_triangles(hit.index)
    return int(own[np.isin(hit.body.mesh.triangles[own], hit.vertices).sum(1).argmax()])


def _placed(feature: Feature, space: Space, hit: Hit) -> Feature:
    """From its space into the world."""
    linear = hit.body.matrix[:3, :3] @ space.unstretch
    scale = float(length(linear[:, 0]))
    axis = None if feature.axis is None else unit(linear @ feature.axis)
    placed = replace(
        feature,
        center=linear @ feature.center + hit.body.matrix[:3, 3],
        axis=axis,
        radius=feature.radius and feature.radius * scale,
        deviation=feature.deviation * scale,
        hit=hit,
        uncertainty=feature.uncertainty * scale,
        length=feature.length * scale,
        area=feature.area and feature.area * scale**2,
    )
    return placed if hit.normal is None else placed.facing(hit.normal)


def _modeled_surface(space: Space, own: Array, triangle: int) -> Steps[_Kept | None]:
    patch = patches.at(space, own)
    yield 0.1
    seed = patch.number_of(triangle)
    flat = None if seed is None else (yield from planes.grow(space, patch, seed))
    if seed is None or flat is None:
        return None
    plane, region = flat
    if (patch.side_bends[planes.sides_round(patch, region)] <= SMOOTH).any():
        found = yield from cylinders.grow(space, patch, seed, region)
        yield 0.9
        if found := found or (yield from spheres.grow(space, patch, seed)):
            return _Kept(found[1].triangles, found[0])
    return _Kept(region.triangles, plane, planes.is_facet(patch, region))


def sampled(fit: fits.Fit, points: Array) -> Feature:
    """The feature of a shape that was fitted to loose points."""
    deviation, (shape, center, axis, radius) = root_mean_square(fit.distances(points)), fit
    size, sweep, reach = 0.0, 0.0, root_mean_square(length(points - center))
    if axis is not None and shape in ("LINE", "CYLINDER"):
        along = (points - center) @ axis
        size = float(np.ptp(along))
    if axis is not None and radius is not None:
        angles = np.sort(arcs.angles_round(center, axis, points))
        gaps = np.diff(angles, append=angles[0] + math.tau)
        is_whole = gaps.max() < min(math.tau * (math.log(len(points)) + 4) / len(points), math.pi / 2)
        sweep = math.tau - (0.0 if is_whole else float(gaps.max()))
    doubt = deviation / math.sqrt(len(points))
    public = shape, center, axis, radius, deviation, len(points)
    return Feature(*public, None, None, True, doubt, doubt / max(reach, tolerances.TINY), size, sweep)


def _scanned_surface(space: Space, own: Array) -> Steps[_Kept | None]:
    mesh = space.mesh
    region = yield from scans.grow(mesh, space.stretch, space.stretched(own), SURFACES)
    if region is None:
        return None
    fit, points = region.fit, space.points(region.vertices[:: -(-len(region.vertices) // 20_000)])
    if fit.shape == "CYLINDER" and fit.axis is not None:
        along = (points - fit.center) @ fit.axis
        fit = fit._replace(center=fit.center + fit.axis * (along.min() + along.max()) / 2)
    yield 0.95
    try:
        area, outline, fill = yield from scans.area_in_steps(mesh, space.stretch, region)
    except Undefined:
        area, outline, fill = None, np.empty((0, 2, 3)), np.empty((0, 3, 3))
    extent = Extent(region.vertices, space.unstretched(outline), space.unstretched(fill))
    doubts = {"deviation": region.deviation, "uncertainty": region.uncertainty, "tilt": region.tilt}
    return _Kept(
        region.vertices, replace(sampled(fit, points), count=len(region.vertices), extent=extent, area=area, **doubts)
    )


def is_on_scan(hit: Hit) -> bool:
    """Whether the surface here is sampled, so that its edges and facets mean nothing."""
    mesh, space = hit.body.mesh, Space.of(hit.body)
    if space is None or not hit.arity or (len(mesh.edges) > 0 and not len(mesh.triangles)):
        return False
    if _holding(space.list_of("scan", _Kept), _nearest_vertex(hit)):
        return True
    return scans.is_scan(mesh, space.stretch, space.stretched(own_point(hit)))


def _nearest_vertex(hit: Hit) -> int:
    return int(hit.vertices[hit.weights.argmax()])


def _is_blurred(space: Space, triangle: int) -> bool:
    height = sides.shapes_of(space.points(space.mesh.triangles[[triangle]]), space.rounding).heights[0]
    return height * tolerances.MOST_WOBBLE < space.rounding


def _surface(space: Space, hit: Hit, budget: TimeBudget) -> _Kept | None:
    own, found = own_point(hit), None
    if hit.arity == TRIANGLES:
        triangle = _triangle_of(hit)
        found = _holding(space.list_of("surface", _Kept), triangle)
        if found or not is_on_scan(hit):
            found = found or _found(
                space, "surface", triangle, partial(_modeled_surface, space, own, triangle), hit, budget
            )
            # Where facets are too small for their digits, only a fit over many of them shows the shape.
            if (
                len(space.mesh.triangles) <= patches.WHOLE
                or (found and not found.is_curved)
                or not _is_blurred(space, triangle)
            ):
                return found
            with suppress(Undefined):
                fitted = _found(
                    space, "dense", _nearest_vertex(hit), partial(_scanned_surface, space, own), hit, budget
                )
                if (
                    fitted
                    and fitted.feature
                    and fitted.feature.radius
                    and fitted.feature.deviation <= 4 * space.rounding
                ):
                    return fitted
            return found
    elif not is_on_scan(hit):
        return None
    return _found(space, "scan", _nearest_vertex(hit), partial(_scanned_surface, space, own), hit, budget)


def surface_at(hit: Hit, budget: TimeBudget = UNLIMITED) -> Feature | None:
    """The plane, cylinder or sphere of a face or of a scan's point. Raises Undefined if there is a reason to give."""
    space = Space.of(hit.body)
    found = space and hit.arity and _surface(space, hit, budget)
    return _placed(found.feature, space, hit) if space and found and found.feature and not found.is_curved else None


def known_sphere(hit: Hit) -> Feature | None:
    """One that has been grown before and holds this hit."""
    space = Space.of(hit.body) if hit.body.mesh.has_derived("spaces") else None
    for what in ("surface", "scan", "dense") if space else ():
        for each in cast(Space, space).list_of(what, _Kept):
            if each.feature and each.feature.shape == "SPHERE":
                ball = _placed(each.feature, cast(Space, space), hit)
                if abs(length(hit.location - ball.center) / (ball.radius or 1.0) - 1) < _ON_SPHERE:
                    return at(hit, ("SPHERE",))
    return None


def is_lone_face(hit: Hit) -> bool:
    """A bent face between sharp edges, as opposed to a facet of a curved surface."""
    space = Space.of(hit.body)
    corners = hit.body.mesh.face_vertices(hit.index)
    if space is None or len(corners) == 3:
        return False
    triangles, keys = (
        hit.body.mesh.face_triangles(hit.index),
        space.keys(hit.body.mesh.triangles[hit.body.mesh.face_triangles(hit.index)]),
    )
    ends = np.stack([keys, keys.take(NEXT, 1)], 2)[hit.body.mesh.real_sides(triangles)]
    return bool((patches.at(space, own_point(hit)).edges(ends).bends < rims.SHARP_RIM).sum() < 2)


def flat_region_at(hit: Hit, budget: TimeBudget = UNLIMITED) -> Feature | None:
    """The connected faces in exactly one face's plane, even if that is a facet of something else."""
    space = Space.of(hit.body)
    if space is None:
        return None
    triangle = _triangle_of(hit)
    known = _holding(space.list_of("surface", _Kept), triangle)
    if known and known.feature and known.feature.shape == "PLANE":
        return _placed(known.feature, space, hit)

    def grow() -> Steps[_Kept | None]:
        patch = patches.at(space, own_point(hit))
        seed = patch.number_of(triangle)
        flat = None if seed is None else (yield from planes.grow(space, patch, seed))
        return flat and _Kept(flat[1].triangles, flat[0])

    found = _found(space, "flat", triangle, grow, hit, budget)
    return _placed(found.feature, space, hit) if found and found.feature else None


def _circle(space: Space, hit: Hit, edge: int, smooth_too: bool, budget: TimeBudget) -> _Kept | None:
    def grow() -> Steps[_Kept | None]:
        patch = patches.at(space, own_point(hit))
        yield 0.1
        found = yield from rims.grow(space, patch, edge, smooth_too)
        return found and _Kept(found[1], found[0], is_rim=rims.is_rim(space, patch, edge, cast(Array, found[0].axis)))

    return _found(space, "ring" if smooth_too else "rim", edge, grow, hit, budget)


def circle_at(
    hit: Hit, budget: TimeBudget = UNLIMITED, rims_only: bool = False, smooth_too: bool = True
) -> Feature | None:
    """The circle of an edge or vertex. A rim comes before a ring of a smooth surface; two that cross give none."""
    space = Space.of(hit.body)
    if space is None or hit.arity not in (POINTS, LINES):
        return None
    edges = [hit.index] if hit.arity == LINES else _edges_at(space, hit)
    rings: list[Feature] = []
    for smooth in (False, True)[: 1 + smooth_too]:
        found = [each for edge in edges if (each := _circle(space, hit, edge, smooth, budget))]
        rings = rings or [each.feature for each in found if each.feature]
        if true_rims := [each.feature for each in found if each.is_rim and each.feature]:
            rings, rims_only = true_rims, False
            break
    agree = all(length(each.center - rings[0].center) <= 0.01 * (each.radius or 0.0) for each in rings)
    return _placed(rings[0], space, hit) if rings and agree and not rims_only else None


def _edges_at(space: Space, hit: Hit) -> list[int]:
    """Also those of the vertices that a split mesh has in the same place. Of a fan, only those that show."""
    point = space.points(hit.vertices)[0]
    edges = space.elements_near(LINES, lambda points: length(points - point))
    keys = space.keys(space.mesh.edges[edges])
    own = (keys == space.keys(hit.vertices)[0]).any(1).nonzero()[0]
    own = own[np.unique(keys[own, 0] + keys[own, 1], return_index=True)[1]]
    bends = patches.at(space, own_point(hit)).edges(keys[own]).bends
    return edges[own[np.argsort(-bends, kind="stable")[:8]]].tolist()


def line_at(hit: Hit, budget: TimeBudget = UNLIMITED) -> Feature | None:
    space = Space.of(hit.body)
    if space is None or hit.arity != LINES:
        return None

    def grow() -> Steps[_Kept | None]:
        found = yield from lines.grow(space, patches.at(space, own_point(hit)), hit.index)
        return found and _Kept(found[1], found[0])

    found = _found(space, "line", hit.index, grow, hit, budget)
    return _placed(found.feature, space, hit) if found and found.feature else None


def bend_at(hit: Hit) -> float:
    """Between the faces at an edge: zero inside a flat, and pi on a border."""
    space = Space.of(hit.body)
    return float(patches.at(space, own_point(hit)).edges(space.keys(hit.vertices[None])).bends[0]) if space else math.pi


def is_sharp_corner(hit: Hit) -> bool:
    """Whether sharp edges end or turn sharply at a vertex, so that it is more than a step along a rim."""
    space = Space.of(hit.body)
    edges = space.mesh.edges[_edges_at(space, hit)] if space else np.empty((0, 2), int)
    if space is None or not len(edges):
        return True
    ends = space.points(edges[patches.at(space, own_point(hit)).edges(space.keys(edges)).bends > SMOOTH])
    away = unit(ends.sum(1) - 2 * space.points(hit.vertices))
    return (
        len(away) > 2
        or (len(away) == 2 and away[0] @ away[1] > -math.cos(SMOOTH))
        or (len(away) == 1 and len(edges) <= 3)
    )


def faces_beside(hit: Hit) -> list[Hit]:
    """The faces that meet at an edge or a vertex of a mesh, two at most, each at the hit's place."""
    space, own = Space.of(hit.body), own_point(hit)
    if space is None:
        return []
    patch, keys = patches.at(space, own), space.keys(hit.vertices)
    if hit.arity == LINES:
        numbers = patch.edges(keys[None]).beside[0]
    else:
        numbers = (space.keys(patch.vertices) == keys[0]).any(1).nonzero()[0]
        numbers = numbers[np.argsort(patch.normals[numbers] @ patch.normals[numbers[:1]].sum(0))][
            [-1, 0][: len(numbers)]
        ]
    numbers = numbers[numbers >= 0]
    weights = barycentric(patch.corners[numbers], space.stretched(own)).clip(0)
    pairs = zip(patch.triangles[numbers].tolist(), weights, strict=True)
    return [hits.on_triangle(hit.body, triangle, each / each.sum()) for triangle, each in pairs]


def at(hit: Hit, shapes: Collection[str] = SHAPES, budget: TimeBudget = UNLIMITED) -> Feature | None:
    """What a hit is part of, if that is one of `shapes`. An edge is its curve first, then a surface beside it."""
    if not (hit.arity and shapes):
        return None
    with suppress(Undefined):
        if hit.arity == TRIANGLES or is_on_scan(hit):
            found = surface_at(hit, budget) if set(SURFACES) & set(shapes) else None
            return found if found and found.shape in shapes else None
        if "CIRCLE" in shapes and (found := circle_at(hit, budget, rims_only="LINE" in shapes)):
            return found
        if "LINE" in shapes and hit.arity == LINES:
            return line_at(hit, budget)
        if hit.arity == LINES or len(shapes) < len(SHAPES):
            return next(filter(None, (at(face, shapes, budget) for face in faces_beside(hit))), None)
    return None


def again(hit: Hit, shape: str, facing: Array | None = None) -> Feature:
    """The feature of a stored point, whose mesh may have changed. `facing` is a normal in the mesh's own space."""
    found = at(hit, (shape,))
    if found is None and shape == "PLANE" and hit.arity == TRIANGLES and not is_on_scan(hit):
        found = None if at(hit) else flat_region_at(hit)  # A new fillet beside it may make it look like a facet.
    if found is None:
        what = "is no longer round" if shape in ("CIRCLE", "CYLINDER", "SPHERE") else "has lost its shape"
        raise Undefined(f'The {shape.lower()} on "{hit.object_name}" {what}')
    return found if facing is None else found.facing(facing @ np.linalg.inv(hit.body.matrix[:3, :3]))
