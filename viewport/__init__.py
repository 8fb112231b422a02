"""Blender's 3D viewports: panes, clipping, local view and the section."""
