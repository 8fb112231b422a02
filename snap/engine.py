"""Hands out the picker for a view, always for the scene as it is now."""

from __future__ import annotations

from typing import Any

import bpy

from ..core.view import View
from ..scene import inventories
from ..scene.roles import Scope
from . import device, passes
from .patience import ENDLESS, Patience
from .picker import Picker
from .survey import Survey

_MOST_VIEWS = 5  # A quad view, and one more.


def picker(view: View, scope: Scope, radius: float, patience: Patience = ENDLESS) -> Picker:
    """Valid until the scene changes, so ask again for each snap."""
    bodies = inventories.current(bpy.context.evaluated_depsgraph_get())
    pickers: dict[Any, Picker] = bodies.cache.setdefault("pickers", {})
    key = (view.camera, view.display, scope, Picker.tile_size(radius))
    found = pickers.get(key)
    if found is None:
        device.require_context()
        passes.warm_up()
        if len(pickers) >= _MOST_VIEWS:
            del pickers[next(iter(pickers))]
        found = pickers[key] = Picker(Survey(bodies, view, scope), radius)
    found.survey.patience = patience
    return found
