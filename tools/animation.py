"""Animated PNG. Each frame after the first holds only the pixels that changed."""

from __future__ import annotations

import struct
import zlib
from collections.abc import Sequence

import numpy as np

from core.geometry.vectors import Array

_RGBA, _BLEND_OVER, _FOREVER = 6, 1, 0


def _chunk(kind: bytes, data: bytes) -> bytes:
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))


def _patch(pixels: Array, before: Array | None) -> tuple[int, int, Array]:
    """The corner and the RGBA bytes of the box round what changed; the rest of that box is transparent."""
    changed = np.ones(pixels.shape[:2], bool) if before is None else (pixels != before).any(2)
    changed[0, 0] |= not changed.any()  # A frame cannot be empty.
    rows, columns = np.flatnonzero(changed.any(1)), np.flatnonzero(changed.any(0))
    box = np.s_[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    opaque = np.dstack([pixels[box], np.full(changed[box].shape, 255, np.uint8)])
    return int(columns[0]), int(rows[0]), opaque * changed[box][..., None]


def encode(frames: Sequence[tuple[Array, float]]) -> bytes:
    """Each frame is (height, width, 3) bytes, the top row first, with the seconds that it shows."""
    height, width, _ = frames[0][0].shape
    chunks = [
        _chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, _RGBA, 0, 0, 0)),
        _chunk(b"acTL", struct.pack(">II", len(frames), _FOREVER)),
    ]
    for number, (pixels, seconds) in enumerate(frames):
        x, y, patch = _patch(pixels, frames[number - 1][0] if number else None)
        rows = np.pad(patch.reshape(len(patch), -1), ((0, 0), (1, 0)))  # Each starts with its filter: none.
        # Controls and data share one sequence of numbers, in which the first frame's data has none.
        control = (max(2 * number - 1, 0), *patch.shape[1::-1], x, y, round(seconds * 100), 100, 0, _BLEND_OVER)
        chunks.append(_chunk(b"fcTL", struct.pack(">IIIIIHHBB", *control)))
        data = zlib.compress(rows.tobytes(), 9)
        chunks.append(_chunk(b"fdAT", struct.pack(">I", 2 * number) + data) if number else _chunk(b"IDAT", data))
    return b"\x89PNG\r\n\x1a\n" + b"".join(chunks) + _chunk(b"IEND", b"")
