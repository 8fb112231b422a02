"""Scripts and helpers that run inside Blender."""
