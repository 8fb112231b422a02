"""Colours from Blender's theme, as displayed."""

from __future__ import annotations

from typing import Any

import bpy
import numpy as np

Colour = tuple[float, ...]
HALO = (0.0, 0.0, 0.0, 0.55)  # Round every line, so that it shows on any background.
MARKER = (1.0, 1.0, 1.0, 1.0)
WARNING = (1.0, 0.3, 0.25, 1.0)


def _theme() -> Any:
    preferences: Any = bpy.context.preferences
    return preferences.themes[0]


def opaque(colour: Any, alpha: float = 1.0) -> Colour:
    return (*colour[:3], alpha)


def axis(number: int) -> Colour:
    return opaque(getattr(_theme().user_interface, f"axis_{'xyz'[number]}"))


def held() -> Colour:
    return opaque(_theme().view_3d.object_active)


def label_box() -> Colour:
    return opaque(_theme().user_interface.wcol_tooltip.inner, 0.94)


def label_text(alpha: float = 1.0) -> Colour:
    return opaque(_theme().user_interface.wcol_tooltip.text, alpha)


def background(scene: Any, space: Any) -> Colour:
    source = space.shading.background_type if space else "THEME"
    if source == "VIEWPORT" or (source == "WORLD" and scene.world):
        linear = space.shading.background_color if source == "VIEWPORT" else scene.world.color
        return opaque(linear.from_scene_linear_to_srgb())
    gradients = _theme().view_3d.space.gradients
    if gradients.background_type == "SINGLE_COLOR":
        return opaque(gradients.high_gradient)
    return opaque(np.mean([gradients.high_gradient, gradients.gradient], 0).tolist())


def brightness(colour: Colour) -> float:
    return float(np.dot(colour[:3], (0.2126, 0.7152, 0.0722)))


def is_light(colour: Colour) -> bool:
    return brightness(colour) > 0.45


def tint(colour: Any) -> float:
    """A colour as one number; see shaders/colour.glsl."""
    red, green, blue = (round(min(max(part, 0), 1) * 255) for part in colour[:3])
    return 1 + (red << 16) + (green << 8) + blue
