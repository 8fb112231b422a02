"""Planes, cylinders and spheres in sampled data: point clouds and scanned meshes."""

from .areas import area
from .detection import is_scan
from .regions import Region, grow

__all__ = ["Region", "area", "grow", "is_scan"]
