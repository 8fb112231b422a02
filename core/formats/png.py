"""PNG encoding, so that an export needs no image data-block in the user's file."""

from __future__ import annotations

import struct
import zlib

import numpy as np

from ..geometry.vectors import Array

_COLOR_TYPES = {3: 2, 4: 6}  # By the number of channels.


def _chunk(kind: bytes, data: bytes) -> bytes:
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))


def encode(pixels: Array) -> bytes:
    """(height, width, 3 or 4) bytes, the top row first."""
    height, width, channels = pixels.shape
    rows = np.full((height, 1 + channels * width), 2, np.uint8)  # Filter 2: each row less the one above.
    rows[:, 1:] = np.diff(pixels.reshape(height, -1), axis=0, prepend=np.uint8(0))
    header = struct.pack(">IIBBBBB", width, height, 8, _COLOR_TYPES[channels], 0, 0, 0)
    return (
        b"\x89PNG\r\n\x1a\n"
        + _chunk(b"IHDR", header)
        + _chunk(b"IDAT", zlib.compress(rows.data))
        + _chunk(b"IEND", b"")
    )
