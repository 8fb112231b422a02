"""Geometry, values and interaction rules in plain numpy, with no Blender import."""
