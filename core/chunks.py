"""A flat list of chunks: elements that lie close together, with one box round each chunk."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from . import boxes
from .vectors import Array, spans

SIZE = 128
_BLOCK = 512 * SIZE  # Elements handled at a time, so that the work stays in the CPU's cache.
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


def _sorted_by(keys: Array) -> Array:
    """Argsort of 32-bit keys, in linear time: numpy radix-sorts 16 bits at once."""
    order = np.argsort(keys.astype(np.uint16), kind="stable").astype(np.int32)
    if len(keys) and keys.max() >> 16:
        order = order.take(np.argsort((keys >> 16).astype(np.uint16).take(order), kind="stable"))
    return order


def spatial_order(positions: Array) -> Array:
    """Vertex indices along a Z-order curve."""
    sample = positions[:: max(1, len(positions) // 4093)]
    sample = sample[np.isfinite(sample).all(1)]
    # Percentiles, so that one stray point of a scan cannot squeeze the rest into one cell.
    low, high = np.percentile(sample, (0.1, 99.9), axis=0) if len(sample) else np.zeros((2, 3))
    scale = np.float32((_GRID - 1) / max(float((high - low).max()), 1e-20))
    codes = np.zeros(len(positions), np.uint32)
    with np.errstate(invalid="ignore", over="ignore"):
        for start in range(0, len(positions), _BLOCK):
            for axis in range(3):
                cells = ((positions[start : start + _BLOCK, axis] - np.float32(low[axis])) * scale).astype(np.int32)
                codes[start : start + _BLOCK] |= np.take(_SPREAD, cells, mode="clip") << axis
    return _sorted_by(codes)


def order_by_vertex(vertex_order: Array, vertex_count: int, first_vertices: Array) -> Array:
    """Element indices, in the order of the small group of vertices that holds each one's first."""
    group_size = max(16, -(-len(vertex_order) // 65536))
    groups = np.zeros(vertex_count, np.uint16 if group_size <= SIZE else np.uint32)
    groups[vertex_order] = np.arange(len(vertex_order), dtype=np.int32) // min(group_size, SIZE)
    keys = groups.take(first_vertices)
    return np.argsort(keys, kind="stable").astype(np.int32) if keys.itemsize == 2 else _sorted_by(keys)


def bound(positions: Array, elements: Array | None, order: Array, margin: float) -> Chunks:
    """Box the ordered elements; `elements` is None for the vertices themselves."""
    count = -(-len(order) // SIZE)
    low, high = np.empty((2, 3, count), positions.dtype)
    for start in range(0, len(order), _BLOCK):
        block = order[start : start + _BLOCK]
        block = np.pad(block, (0, -len(block) % SIZE), "edge").reshape(-1, SIZE)
        vertices = block if elements is None else elements.take(block, 0).reshape(len(block), -1)
        # Chunks along the fast axis: numpy reduces across rows far quicker than within short ones.
        corners = positions.take(vertices.T, 0)
        into = slice(start // SIZE, start // SIZE + len(block))
        low[:, into], high[:, into] = corners.min(0).T, corners.max(0).T
    chunk_boxes = boxes.from_limits(low, high)
    chunk_boxes[3:] += margin
    return Chunks(order, chunk_boxes)
