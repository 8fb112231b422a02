"""A flat list of chunks: elements that lie close together, with one box round each chunk."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from . import boxes, tolerances
from .vectors import Array, blocks, gather, spans

SIZE = 128
_GRID = 1024
_SPREAD = sum(((np.arange(_GRID, dtype=np.uint32) >> bit) & 1) << (3 * bit) for bit in range(10))


class Chunks(NamedTuple):
    order: Array  # Element indices. Chunk k is order[k * SIZE:(k + 1) * SIZE].
    boxes: Array | None  # None for a small mesh, which is taken whole.

    def ranges(self, chosen: Array) -> tuple[Array, Array]:
        """Starts and lengths, within `order`, of some chunks."""
        starts = chosen * SIZE
        return starts, np.minimum(len(self.order) - starts, SIZE)

    def elements(self, chosen: Array) -> Array:
        return self.order[spans(*self.ranges(chosen))[0]]

    def holding(self, points: Array) -> Array:
        """The chunks whose boxes hold any of a few (n, 3) points."""
        if self.boxes is None:
            return np.arange(-(-len(self.order) // SIZE))
        near = boxes.touching(self.boxes, box_round(points))
        slack = tolerances.FLOAT32_STORED * np.abs(points).max()
        return near[
            (np.abs(self.boxes[:3, near, None] - points.T[:, None]) <= self.boxes[3:, near, None] + slack).all(0).any(1)
        ]


def _sorted_by(keys: Array) -> Array:
    """Argsort of 32-bit keys in linear time: numpy radix-sorts 16 bits at once."""
    order = np.argsort(keys.astype(np.uint16), kind="stable").astype(np.int32)
    if len(keys) and keys.max() >> 16:
        order = order.take(np.argsort(gather((keys >> 16).astype(np.uint16), order), kind="stable"))
    return order


def spatial_order(positions: Array) -> Array:
    """Vertex indices along a Z-order curve."""
    sample = positions[:: max(1, len(positions) // 4093)]
    sample = sample[np.isfinite(sample).all(1)]
    # Percentiles, so that one stray point of a scan cannot squeeze the rest into one cell.
    low, high = np.percentile(sample, (0.1, 99.9), axis=0) if len(sample) else np.zeros((2, 3))
    scale = np.float32((_GRID - 1) / max(float((high - low).max()), tolerances.LEAST_EXTENT))
    codes = np.zeros(len(positions), np.uint32)
    with np.errstate(invalid="ignore", over="ignore"):
        for block in blocks(len(positions)):
            for axis in range(3):
                cells = ((positions[block, axis] - np.float32(low[axis])) * scale).astype(np.int32)
                codes[block] |= np.take(_SPREAD, cells, mode="clip") << axis
    return _sorted_by(codes)


def order_by_vertex(vertex_order: Array, vertex_count: int, first_vertices: Array) -> Array:
    """Element indices, in the order of the small group of vertices that holds each one's first."""
    group_size = max(16, -(-len(vertex_order) // 65536))
    groups = np.zeros(vertex_count, np.uint16 if group_size <= SIZE else np.uint32)
    for block in blocks(len(vertex_order)):
        vertices = vertex_order[block]
        groups[vertices] = np.arange(block.start, block.start + len(vertices)) // min(group_size, SIZE)
    keys = gather(groups, first_vertices)
    return np.argsort(keys, kind="stable").astype(np.int32) if keys.itemsize == 2 else _sorted_by(keys)


def bound(positions: Array, elements: Array | None, order: Array, margin: float) -> Chunks:
    """Box the ordered elements; `elements` is None for the vertices themselves."""
    count = -(-len(order) // SIZE)
    low, high = np.empty((2, 3, count), positions.dtype)
    for part in blocks(len(order)):
        block = order[part]
        block = (np.pad(block, (0, -len(block) % SIZE), "edge") if len(block) % SIZE else block).reshape(-1, SIZE)
        vertices = block if elements is None else elements.take(block, 0).reshape(len(block), -1)
        into, firsts = slice(part.start // SIZE, part.start // SIZE + len(block)), vertices.astype(np.intp) * 3
        for axis in range(3):  # Numpy takes single numbers ten times as fast as rows of three.
            values = positions.reshape(-1)[axis:].take(firsts)
            low[axis, into], high[axis, into] = values.min(1), values.max(1)
    chunk_boxes = boxes.from_limits(low, high)
    chunk_boxes[3:] += margin
    return Chunks(order, chunk_boxes)


def mended(old: Chunks, positions: Array, elements: Array | None, left: Array, margin: float) -> Chunks:
    """The same chunks after a few vertices have moved; `left` is their (n, 3) old positions."""
    if old.boxes is None or not len(old.order):
        return old
    stale = old.holding(left)
    chunk_boxes = old.boxes.copy()
    chunk_boxes[:, stale] = bound(positions, elements, old.elements(stale), margin).boxes
    return Chunks(old.order, chunk_boxes)


def box_round(points: Array) -> Array:
    """The box of (n, 3) points, wider by their rounding."""
    box = boxes.from_limits(points.min(0), points.max(0))
    box[3:] += tolerances.FLOAT32_STORED * np.abs(points).max() + tolerances.TINY_FLOAT32
    return box
