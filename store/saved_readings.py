"""What a measurement still shows once it is broken, and its file has been opened again."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..core.features.feature import Feature
from ..core.geometry.vectors import Array, transform
from ..core.measuring.reading import Reading
from ..core.saved import Json

_DOUBTS = ("deviation", "uncertainty", "tilt")


def dump(reading: Reading, motion: Array | None = None) -> Json:
    """Outlines and fills are left out, since they grow with the mesh."""
    places = reading.label_at, reading.dimensions
    label_at, dimensions = places if motion is None else (transform(motion, each) for each in places)
    return {
        "parts": {name: float(value) for name, value in reading.parts.items()},
        "features": [
            {"shape": each.shape, "is_fitted": bool(each.is_fitted)}
            | {name: float(getattr(each, name)) for name in _DOUBTS}
            for each in reading.features
        ],
        "remark": reading.remark,
        "label_at": label_at.tolist(),
        "dimensions": dimensions.tolist(),
        "span_remarks": reading.span_remarks,
    }


def _stand_in(data: Json, place: Array) -> Feature:
    """It tells how well the real one fitted, and no more."""
    deviation, uncertainty, tilt = (float(data[name]) for name in _DOUBTS)
    return Feature(
        str(data["shape"]), place, None, None, deviation, 0, None, None, bool(data["is_fitted"]), uncertainty, tilt
    )


def load(data: Json, plain: Reading) -> Reading:
    dimensions = np.array(data["dimensions"], float).reshape(-1, 2, 3)
    label_at = np.array(data["label_at"], float).reshape(3)
    return replace(
        plain,
        label_at=label_at,
        dimensions=dimensions,
        lines=plain.lines[:0] if len(dimensions) else plain.lines,
        parts={str(name): float(value) for name, value in dict(data["parts"]).items()},
        features=tuple(_stand_in(each, label_at) for each in data["features"]),
        remark=str(data["remark"]),
        span_remarks=tuple(map(str, data["span_remarks"])),
    )
