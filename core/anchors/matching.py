"""Knowing a vertex, or an instance, again after a change. In doubt the answer is None, never a guess."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..geometry.vectors import Array, components


class Points(NamedTuple):
    """Vertices and their edges, or instances' places and none."""

    positions: Array
    edges: Array

    def at(self, position: Array, tolerance: float) -> Array:
        near = (np.abs(self.positions[:, -1] - position[-1]) <= tolerance).nonzero()[0]
        errors = np.abs(self.positions[near] - position).max(1)
        return near[errors == 0] if (errors == 0).any() else near[errors <= tolerance]

    def neighbors(self, vertex: int) -> set[tuple[float, ...]]:
        ends = self.edges[(self.edges.ravel() == vertex).nonzero()[0] // 2].ravel()
        return set(map(tuple, self.positions[ends[ends != vertex]].tolist()))

    def connects(self, vertex: int, others: Array) -> bool:
        labels = components(len(self.positions), self.edges[:, 0], self.edges[:, 1])
        return bool((labels[others] == labels[vertex]).any())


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
        if len(others) and np.ptp(now.positions - before.positions, axis=0).max() <= 4 * tolerance:
            return True  # Everything moved alike.
    return not len(others) or now.connects(vertex, others)


def is_reordering(before: Points | None, now: Points, tolerance: float) -> bool:
    if before is None or before.positions.shape != now.positions.shape:
        return False
    return bool(np.abs(np.sort(before.positions, 0) - np.sort(now.positions, 0)).max() <= tolerance)


def find_again(before: Points | None, now: Points, vertex: int, position: Array, tolerance: float) -> int | None:
    """After renumbering: the vertex at the same position, told from any others there by its neighbors."""
    found = now.at(position, tolerance).tolist()
    twins = [] if before is None else [twin for twin in before.at(position, tolerance).tolist() if twin != vertex]
    if not twins and (len(found) == 1 or vertex in found):
        return found[0] if len(found) == 1 else vertex
    if before is None:
        return None
    own, theirs = before.neighbors(vertex), [before.neighbors(twin) for twin in twins]
    if own in theirs:  # Exact doubles: only an unchanged number tells them apart.
        return vertex if vertex in found and len(found) > len(twins) else None
    telling = own.difference(*theirs)
    alike = [each for each in found if now.neighbors(each) == own]
    alike = alike or [each for each in found if now.neighbors(each) & telling]
    return alike[0] if len(alike) == 1 else None
