"""How far a file's digits may have moved a mesh's vertices."""

from __future__ import annotations

import math

import numpy as np

from . import tolerances
from .mesh import LARGEST, Mesh
from .vectors import Array, length

_SAMPLE = 300
_FINEST_DECIMALS = 9
_UNTYPED = 6  # Decimals. No modeler types this many, however small the part.


def _are_on_grid(values: Array, steps: Array | float) -> bool:
    errors = np.abs(values - np.rint(values / steps) * steps)
    return bool((errors <= values * tolerances.FLOAT32_STORED / 4).all())


def _measured(mesh: Mesh) -> float:
    values = np.abs(mesh.positions[:: max(len(mesh.positions) // _SAMPLE, 1)].astype(np.float64)).ravel()
    values = values[(values > 0) & (values < LARGEST)]
    size, step = 2 * float(length(mesh.box[3:])), 0.0
    decimals = next((k for k in range(_FINEST_DECIMALS) if _are_on_grid(values, 10.0**-k)), None)
    if decimals is not None and (decimals >= _UNTYPED or 10.0**-decimals <= tolerances.MOST_DECIMAL_STEP * size):
        step = 10.0**-decimals
    digit_steps = 10.0 ** (np.floor(np.log10(values)) - 5)
    if _are_on_grid(values, digit_steps) and not _are_on_grid(values, digit_steps * 10):
        step = max(step, 10.0 ** (math.floor(math.log10(mesh.magnitude)) - 5))
    half_diagonal = step * math.sqrt(3) / 2
    return min(half_diagonal, tolerances.MOST_ROUNDING * size) + tolerances.FLOAT32_STORED * mesh.magnitude


def of(mesh: Mesh) -> float:
    """In the mesh's own units: float32's step, and that of fixed decimals or six digits if all coordinates show it."""
    return mesh.derived("rounding", lambda: _measured(mesh))
