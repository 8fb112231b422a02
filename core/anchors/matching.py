"""Knowing a vertex, or an instance, again after a change. In doubt the answer is None, never a guess."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..geometry import tolerances
from ..geometry.mesh import LARGEST
from ..geometry.vectors import Array, components, unit

_SAMPLE = 64  # Points that stand for a whole mesh.
_FIT_SLACK = 4  # Tolerances: a fitted map carries the rounding of both states.


class Points(NamedTuple):
    """Vertices and their edges, or instances' places and none."""

    positions: Array
    edges: Array

    def near(self, position: Array, tolerance: float) -> Array:
        level = (np.abs(self.positions[:, -1] - position[-1]) <= tolerance).nonzero()[0]
        return level[np.abs(self.positions[level] - position).max(1) <= tolerance]

    def at(self, position: Array, tolerance: float) -> Array:
        """Those exactly there, or else those near."""
        near = self.near(position, tolerance)
        is_exact = (self.positions[near] == position).all(1)
        return near[is_exact] if is_exact.any() else near

    def neighbors(self, vertex: int) -> Array:
        """Their (n, 3) positions."""
        ends = self.edges[(self.edges.ravel() == vertex).nonzero()[0] // 2].ravel()
        return self.positions[ends[ends != vertex]].astype(np.float64)

    def connects(self, vertex: int, others: Array) -> bool:
        labels = components(len(self.positions), self.edges[:, 0], self.edges[:, 1])
        return bool((labels[others] == labels[vertex]).any())


def spread(count: int, most: int = _SAMPLE) -> Array:
    """Up to `most` indices, from the first to the last."""
    return np.arange(count) if count <= most else np.arange(most) * (count - 1) // (most - 1)


def sample(positions: Array) -> Array:
    """Some of the finite positions, in float64."""
    some = positions[spread(len(positions))].astype(np.float64)
    return some[(np.abs(some) < LARGEST).all(1)]


def _among(some: Array, others: Array, tolerance: float) -> Array:
    """Which rows of `some` are also in `others`."""
    return (np.abs(some[:, None] - others).max(2, initial=0) <= tolerance).any(1)


def common_map(before: Array, now: Array, tolerance: float) -> Array | None:
    """The linear part of the one affine map that takes all (n, k) positions to their new ones, by least squares."""
    chosen = spread(len(before))
    old, new = before[chosen].astype(np.float64), now[chosen].astype(np.float64)
    if not (np.abs([old, new]) < LARGEST).all():
        return None
    start, end = old.mean(0), new.mean(0)
    linear = np.linalg.lstsq(old - start, new - end, rcond=tolerances.FLAT_FACES)[0]
    slack = _FIT_SLACK * (tolerance + tolerances.FLOAT32_STORED * np.abs([old, new]).max())
    fits = all(np.abs((a - start) @ linear + end - b).max() <= slack for a, b in ((old, new), (before, now)))
    return linear.T if fits else None


def kept_its_number(before: Points | None, now: Points, vertex: int, position: Array, tolerance: float) -> bool:
    """With the topology unchanged, whether a vertex moved, as opposed to like parts trading their numbers."""
    if np.abs(now.positions[vertex] - position).max() <= tolerance:
        return True
    if before is None:
        others = now.at(position, tolerance)
    else:
        # Suspicious: it stands where another stood, and that one has left.
        others = before.at(now.positions[vertex], tolerance)
        others = others[np.abs(now.positions[others] - before.positions[others]).max(1) > tolerance]
    return not len(others) or now.connects(vertex, others)


def is_reordering(before: Points | None, now: Points, tolerance: float) -> bool:
    """Whether the same positions are taken. Sorting by a skew projection tells, where each axis alone would not."""
    if before is None or before.positions.shape != now.positions.shape:
        return False
    skew = np.sqrt(np.arange(2.0, 2 + now.positions.shape[1]))
    return bool(
        np.abs(np.sort(before.positions @ skew) - np.sort(now.positions @ skew)).max() <= tolerance * skew.sum()
    )


def has_shifted(before: Points, now: Points, tolerance: float) -> bool:
    """Whether both ends of the whole moved alike along an axis, so that like parts may stand in each other's places."""
    if not (len(before.positions) and len(now.positions)):
        return False
    for old, new in zip(before.positions.T, now.positions.T, strict=True):
        low, high = new.min() - old.min(), new.max() - old.max()
        if abs(low) > tolerance and abs(high - low) <= tolerance and np.ptp(old) > tolerance:
            return True
    return False


def _is_mirrored(old: Array, new: Array) -> bool:
    """Of a corner's edges, as offsets: one has turned about, as at the other jamb of an opening."""
    old, new = unit(old), unit(new)
    gone, come = old[~_among(old, new, tolerances.ALONG_AXIS)], new[~_among(new, old, tolerances.ALONG_AXIS)]
    return bool(_among(-gone, come, tolerances.ALONG_AXIS).any())


def _sharing(own: Array, theirs: list[Array], found: dict[int, Array], tolerance: float) -> list[int]:
    """The candidates that have one of the rows which only `own` has."""
    telling = own[~_among(own, np.concatenate([own[:0], *theirs]), tolerance)]
    return [each for each, rows in found.items() if _among(telling, rows, tolerance).any()]


def find_again(before: Points | None, now: Points, vertex: int, position: Array, tolerance: float) -> int | None:
    """After renumbering: the vertex at the same position, told from any others there by its neighbors."""
    if before is None:
        found = now.at(position, tolerance).tolist()
        return found[0] if len(found) == 1 else vertex if vertex in found else None
    found, own = now.near(position, tolerance).tolist(), before.neighbors(vertex)
    twins = [twin for twin in before.near(position, tolerance).tolist() if twin != vertex]
    if not twins and len(found) == 1:
        is_other = len(own) and _is_mirrored(own - position, now.neighbors(found[0]) - position)
        return None if is_other else found[0]

    def is_own(neighbors: Array) -> bool:
        return len(neighbors) == len(own) and bool(_among(own, neighbors, tolerance).all())

    theirs, around = [before.neighbors(twin) for twin in twins], {each: now.neighbors(each) for each in found}
    if any(map(is_own, theirs)):  # Exact doubles: only an unchanged order tells them apart.
        last = max([vertex, *twins]) + 1
        is_in_order = (
            len(now.positions) >= last and np.abs(now.positions[:last] - before.positions[:last]).max() <= tolerance
        )
        return vertex if is_in_order else None
    alike = [each for each in found if is_own(around[each])]
    alike = alike or _sharing(own, theirs, around, tolerance)
    if not alike:  # Divided edges have other ends, but the same directions.
        headings = {each: unit(ends - position) for each, ends in around.items()}
        alike = _sharing(
            unit(own - position), [unit(ends - position) for ends in theirs], headings, tolerances.ALONG_AXIS
        )
    if len(alike) == 1:
        return alike[0]
    return vertex if not twins and vertex in found else None
