"""Strategies and small meshes for the tests of core/."""

import numpy as np
from hypothesis import strategies as st

from core.geometry.hit import Body
from core.geometry.mesh import Mesh
from core.geometry.view import View

randoms = st.integers(0, 2**32 - 1).map(np.random.default_rng)


def pose(random, scale=1.0):
    matrix = np.eye(4)
    turn = np.linalg.qr(random.normal(size=(3, 3)))[0]
    matrix[:3, :3], matrix[:3, 3] = turn * np.sign(np.linalg.det(turn)) * scale, random.uniform(-5, 5, 3)
    return matrix


def view(random):
    """Any pose, perspective or not, with lens shift."""
    near, far, zoom, shift = 0.1, 500.0, random.uniform(0.5, 3), random.uniform(-0.3, 0.3, 2)
    if random.random() < 0.5:
        projection = np.diag([zoom, zoom * 4 / 3, (far + near) / (near - far), 0])
        projection[:2, 2], projection[2, 3], projection[3, 2] = shift, 2 * far * near / (near - far), -1
    else:
        projection = np.diag([zoom / 9, zoom / 9 * 4 / 3, 2 / (near - far), 1])
        projection[:2, 3], projection[2, 3] = shift, (far + near) / (near - far)
    return View(pose(random), projection, 800, 600)


def in_sight(seen, random, *shape):
    pixels, depths = random.uniform(0, (800, 600), (np.prod(shape, dtype=int), 2)), random.uniform(2, 20, shape)
    return np.reshape([seen.unproject(*each) for each in zip(pixels, np.ravel(depths), strict=True)], (*shape, 3))


def triangulated(positions, triangles):
    triangles = np.array(triangles, np.int32).reshape(-1, 3)
    edges = np.unique(np.sort(np.stack([triangles, np.roll(triangles, 1, 1)], -1).reshape(-1, 2), 1), axis=0)
    faces = np.arange(len(triangles), dtype=np.int32)
    return Mesh(np.array(positions, np.float32), edges, triangles, faces, np.full(len(faces), 7, np.uint8))


def prism(outline, height):
    """A closed solid on a convex outline."""
    n = len(outline)
    positions = [(*corner, z) for z in (0, height) for corner in outline]
    sides = [each for k in range(n) for j in [(k + 1) % n] for each in ((k, j, n + j), (k, n + j, n + k))]
    caps = [each for k in range(1, n - 1) for each in ((0, k + 1, k), (n, n + k, n + k + 1))]
    return triangulated(positions, sides + caps)


def body(mesh, matrix=None):
    return Body(mesh, np.eye(4) if matrix is None else matrix, 1, "Part")
