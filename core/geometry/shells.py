"""Which triangles bound a solid, and which way is out, whatever their winding.

A patch is what hangs together across edges of exactly two triangles. A shell is a closed set of patches.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from .mesh import TRIANGLES, Mesh
from .vectors import BLOCK, NEXT, Array, components, cross, dot, length, pair_keys, triangle_normals

_WELD_BITS = 20  # Vertices within a millionth of their mesh's size are one: exporters leave seams that fine.
_MOST_ROUNDS = 16  # Of taking away flaps and partitions; what is still open then counts as open.
_MOST_CONTAINERS = 1024  # Only the largest shells of a mesh are searched for cavities.
_SAMPLES = 12  # Corners of a shell that must lie inside another.
_MOST_SOLID_ANGLES = 2e6  # For one container; beyond that, the boxes alone say what lies inside it.
_HOLLOW = 0.5  # A shell that takes this share of its container's volume is a cavity, however it is wound.


def welded(meshes: Sequence[Mesh]) -> Array:
    """For the vertices of several meshes in a row, numbers that are equal where those of one mesh coincide."""
    owners = np.repeat(np.arange(len(meshes)), [len(mesh.positions) for mesh in meshes])
    boxes = np.array([mesh.box for mesh in meshes])
    halves = boxes[:, 3:].max(1)
    # A power of two, so that round coordinates lie in the middle of their cells.
    steps = np.exp2(np.ceil(np.log2(np.where(halves > 0, halves, 1))) + 1 - _WELD_BITS)[owners]
    positions, keys = np.concatenate([mesh.positions for mesh in meshes]), np.zeros(len(owners), np.int64)
    with np.errstate(invalid="ignore"):  # No shown triangle has a NaN corner.
        for axis in range(3):
            cells = np.rint(positions[:, axis] / steps) - np.rint(boxes[owners, axis] / steps)
            keys = (keys << (_WELD_BITS + 1)) + cells.astype(np.int64)
    order = np.lexsort((keys, owners)) if len(meshes) > 1 else np.argsort(keys)
    numbers = np.empty(len(order), np.int32)
    numbers[order] = np.cumsum(starts_of_runs(keys[order]) | starts_of_runs(owners[order])) - 1
    return numbers


def starts_of_runs(values: Array) -> Array:
    """A mask of the values that differ from the one before."""
    starts = np.ones(len(values), bool)
    starts[1:] = values[1:] != values[:-1]
    return starts


def shown_triangles(meshes: Sequence[Mesh]) -> tuple[Array, Array, Array]:
    """The triangles of several meshes in a row, numbered as for `welded`; the mesh of each; and which are shown."""
    owners = np.repeat(np.arange(len(meshes), dtype=np.int32), [len(mesh.triangles) for mesh in meshes])
    firsts = np.cumsum([0, *(len(mesh.positions) for mesh in meshes)], dtype=np.int32)
    shown = [
        np.ones(len(mesh.triangles), bool) if mesh.counts[TRIANGLES] == len(mesh.triangles) else mesh.shown(TRIANGLES)
        for mesh in meshes
    ]
    triangles = np.concatenate([mesh.triangles for mesh in meshes]) + firsts[owners, None]
    return triangles, owners, np.concatenate([mask for mask in shown if mask is not None])


def _side_keys(triangles: Array) -> Array:
    return pair_keys(triangles, triangles.take(NEXT, 1)).ravel()


def _paired(keys: Array) -> tuple[Array, Array, Array]:
    """The places of the keys that occur exactly twice, as first and second; and the places of all others."""
    order = np.argsort(keys, kind="stable")
    starts = np.append(starts_of_runs(keys[order]), [True, True])
    is_first = starts[:-2] & ~starts[1:-1] & starts[2:]
    is_second = np.roll(is_first, 1)
    return order[is_first], order[is_second], order[~(is_first | is_second)]


def _patches(count: int, first: Array, second: Array, agree: Array) -> tuple[Array, Array]:
    """Each triangle's patch, and -1 where it is wound against most of that patch, else 1."""
    if agree.all():
        return components(count, first, second), np.ones(count, np.int8)
    # Both faces of each triangle are nodes; the two sheets of an orientable patch then come apart.
    across = 2 * second + ~agree
    sheets = components(2 * count, np.append(2 * first, 2 * first + 1), np.append(across, across ^ 1)).reshape(-1, 2)
    patches, turns = sheets.min(1) // 2, np.sign(sheets[:, 1] - sheets[:, 0])
    return patches, np.where(np.bincount(patches, turns)[patches] < 0, -turns, turns).astype(np.int8)


def _shells(areas: Array, patches: Array, edges: Array, ways: Array) -> Array:
    """Each patch's shell, or -1. The last three arrays describe the sides that end a patch, and their directions.

    In a closed surface as many sides run up an edge as down it. Open patches go, then the smallest at each edge
    that is out of balance, which is a partition inside a solid.
    """
    count = len(areas)
    which = np.unique(edges * count + patches, return_inverse=True)[1]
    rest = np.isin(patches, patches[np.bincount(which, ways)[which] != 0])
    patches, edges, ways, is_open = patches[rest], edges[rest], ways[rest], np.zeros(count, bool)
    for _ in range(_MOST_ROUNDS):
        dropped = np.bincount(edges)[edges] == 1
        if not dropped.any():
            dropped = (np.bincount(edges, ways)[edges] * ways > 0).nonzero()[0]
            dropped = dropped[np.lexsort((areas[patches[dropped]], edges[dropped]))]
            dropped = dropped[starts_of_runs(edges[dropped])]
        is_open[patches[dropped]] = True
        rest = ~is_open[patches]
        if rest.all():
            break
        patches, edges, ways = patches[rest], edges[rest], ways[rest]
    _, firsts, which = np.unique(edges, return_index=True, return_inverse=True)
    shells = components(count, patches, patches[firsts[which]])
    is_open |= np.isin(shells, shells[patches[np.bincount(edges, ways)[edges] != 0]])
    return np.where(is_open, -1, shells)


def _are_inside(points: Array, corners: Array, signs: Array) -> Array:
    """Whether points lie inside a closed surface, by the solid angle that it takes up (Van Oosterom and Strackee)."""
    spokes = corners - points[:, None, None]
    (a, b, c), (la, lb, lc) = np.moveaxis(spokes, 2, 0), np.moveaxis(length(spokes), 2, 0)
    halves = np.arctan2(dot(a, cross(b, c)), la * lb * lc + dot(a, b) * lc + dot(b, c) * la + dot(c, a) * lb)
    return np.abs(halves @ signs) > 1.5 * np.pi


def _cavities(corners: Array, signs: Array, shells: Array, volumes: Array, is_mixed: Array) -> Array:
    """Of one mesh's closed triangles, a mask of those round a hollow in another shell."""
    order = np.argsort(shells, kind="stable")
    starts = starts_of_runs(shells[order]).nonzero()[0]
    counts, names = np.diff(starts, append=len(order)), shells[order[starts]]
    low, high = np.minimum.reduceat(corners[order].min(1), starts), np.maximum.reduceat(corners[order].max(1), starts)
    volumes, is_mixed, is_cavity = volumes[names], is_mixed[names], np.zeros(len(names), bool)
    for outer in np.argsort(-np.abs(volumes))[:_MOST_CONTAINERS].tolist():
        unlike = (volumes * volumes[outer] < 0) | is_mixed | is_mixed[outer]
        inner = (unlike | (np.abs(volumes) > _HOLLOW * abs(volumes[outer]))).nonzero()[0]
        inner = inner[((low[inner] > low[outer]) & (high[inner] < high[outer])).all(1)]
        if 0 < len(inner) * _SAMPLES * counts[outer] <= _MOST_SOLID_ANGLES:
            own, steps = order[starts[outer] : starts[outer] + counts[outer]], np.arange(_SAMPLES)
            points = corners[order[starts[inner, None] + counts[inner, None] * steps // _SAMPLES], steps % 3]
            inner = inner[_are_inside(points.reshape(-1, 3), corners[own], signs[own]).reshape(-1, _SAMPLES).all(1)]
        is_cavity[inner] = not is_cavity[outer]
    return np.isin(shells, names[is_cavity])


def _outward(meshes: Sequence[Mesh]) -> Array:
    triangles, owners, shown = shown_triangles(meshes)
    result, same = np.zeros(len(triangles), np.int8), welded(meshes)[triangles]
    used = (shown & (same != same.take(NEXT, 1)).all(1)).nonzero()[0]
    triangles, owners, same = triangles[used], owners[used], same[used]
    keys, rising = _side_keys(same), (same < same.take(NEXT, 1)).ravel()
    first, second, ends = _paired(keys)
    # Where solids touch, their own vertices tell which sides belong together.
    own_first, own_second, rest = _paired(pair_keys(triangles.ravel()[ends], triangles[ends // 3, NEXT[ends % 3]]))
    first, second, ends = np.append(first, ends[own_first]), np.append(second, ends[own_second]), ends[rest]
    patches, turns = _patches(len(used), first // 3, second // 3, rising[first] != rising[second])
    edges = np.unique(keys[ends], return_inverse=True)[1]
    if np.isin(patches, patches[ends[np.bincount(edges)[edges] == 1] // 3]).all():
        return result

    centered = np.concatenate([mesh.positions - mesh.box[:3] for mesh in meshes])
    corners = centered[triangles]
    normals, ways = triangle_normals(corners), np.where(rising[ends], 1, -1) * turns[ends // 3]
    shells = _shells(np.bincount(patches, length(normals)), patches[ends // 3], edges, ways)[patches]
    closed = (shells >= 0).nonzero()[0]
    volumes = np.bincount(shells[closed], (dot(normals, corners[:, 0]) * turns)[closed])
    is_mixed = np.bincount(shells[closed], turns[closed] < 0) > 0
    signs = np.zeros(len(used), np.int8)
    signs[closed] = turns[closed] * np.sign(volumes)[shells[closed]]
    shell_counts = np.bincount(owners[np.bincount(shells[closed]).nonzero()[0]])
    for owner in (shell_counts > 1).nonzero()[0].tolist():
        own = closed[slice(*closed.searchsorted(owners.searchsorted([owner, owner + 1])))]
        signs[own[_cavities(corners[own], signs[own], shells[own], volumes, is_mixed)]] *= -1
    result[used] = signs
    return result


def in_batches(meshes: Sequence[Mesh]) -> list[slice]:
    """Runs of meshes that are worked on as one, since numpy's overhead would outweigh each small one."""
    sizes = np.array([mesh.size for mesh in meshes], int)
    starts = starts_of_runs(np.cumsum(sizes) // BLOCK).nonzero()[0].tolist()
    return [slice(start, end) for start, end in zip(starts, [*starts[1:], len(meshes)], strict=False)]


def outward(meshes: Sequence[Mesh]) -> list[Array]:
    """For each triangle of each mesh: 1 if its normal leaves a solid, -1 if it enters one, 0 on an open shell."""
    new = [mesh for mesh in dict.fromkeys(meshes) if not mesh.has_derived("outward")]
    found: dict[Mesh, Array] = {}
    for batch in (new[run] for run in in_batches(new)):
        ends = np.cumsum([len(mesh.triangles) for mesh in batch])
        found.update(zip(batch, np.split(_outward(batch), ends[:-1]), strict=True))
    return [mesh.derived("outward", partial(found.__getitem__, mesh)) for mesh in meshes]
