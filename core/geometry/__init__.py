"""Vectors, boxes, meshes, rays and views."""
