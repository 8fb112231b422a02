"""Markers, dimensions, labels and overlays."""
