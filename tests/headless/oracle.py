"""Brute-force answers from Blender's own data, sharing no code with the product."""

import bpy
import numpy as np
from building import pixel


class Oracle:
    def __init__(self):
        self.vertices, self.edges, triangles = {}, {}, []
        for each in bpy.context.evaluated_depsgraph_get().objects:
            matrix, data = np.array(each.matrix_world, np.float64), each.data
            points = np.array([vertex.co for vertex in data.vertices], np.float64) @ matrix[:3, :3].T + matrix[:3, 3]
            self.vertices[each.name] = points
            self.edges[each.name] = points[np.array([edge.vertices for edge in data.edges], int).reshape(-1, 2)]
            triangles.append(points[np.array([t.vertices for t in data.loop_triangles], int).reshape(-1, 3)])
        self.triangles = np.concatenate(triangles)
        self.all_vertices = np.concatenate(list(self.vertices.values()))
        self.all_edges = np.concatenate(list(self.edges.values()))
        self.size = np.linalg.norm(np.ptp(self.all_vertices, axis=0))

    def look(self, view):
        self.view, camera = view, np.linalg.inv(view.view_matrix)
        self.eye, self.back = camera[:3, 3], camera[:3, 2]
        corners = pixel(view, self.triangles)
        self.low, self.high = corners.min(1) - 0.01, corners.max(1) + 0.01

    def lead(self, point):
        """How far in front of a point the first surface lies, by Möller and Trumbore; None if none is on the ray."""
        at = pixel(self.view, point)
        a, b, c = self.triangles[((self.low <= at) & (at <= self.high)).all(1)].transpose(1, 0, 2)
        toward = self.back if self.view.projection_matrix[3, 3] else self.eye - point
        toward = toward / np.linalg.norm(toward)
        p, q = np.cross(toward, c - a), np.cross(point - a, b - a)
        with np.errstate(all="ignore"):
            scale = 1 / ((b - a) * p).sum(1)
            u, v, t = ((point - a) * p).sum(1) * scale, q @ toward * scale, ((c - a) * q).sum(1) * scale
        met = (u >= -1e-9) & (v >= -1e-9) & (u + v <= 1 + 1e-9)
        return t[met].max() if met.any() else None

    def is_hidden(self, point, margin=1e-7):
        return (self.lead(point) or 0) > margin * self.size

    def _nearest(self, points, xy, radius):
        distances = np.linalg.norm(pixel(self.view, points) - xy, axis=1)
        near = (distances <= radius).nonzero()[0]
        return next((distances[k] for k in near[np.argsort(distances[near])] if not self.is_hidden(points[k])), None)

    def nearest_vertex(self, xy, radius):
        return self._nearest(self.all_vertices, xy, radius)

    def nearest_edge(self, xy, radius):
        """Over points half a pixel apart along every edge near the cursor."""
        ends = pixel(self.view, self.all_edges)
        near = ((ends.min(1) - radius <= xy) & (xy <= ends.max(1) + radius)).all(1)
        counts = (np.linalg.norm(ends[near, 1] - ends[near, 0], axis=1) * 2).astype(int) + 2
        samples = [np.linspace(a, b, count) for (a, b), count in zip(self.all_edges[near], counts, strict=True)]
        return self._nearest(np.concatenate(samples), xy, radius) if samples else None

    def distance_to_element(self, hit):
        if hit.kind == "VERTEX":
            return np.linalg.norm(hit.location - self.vertices[hit.object_name][hit.index])
        if hit.kind == "EDGE":
            a, b = self.edges[hit.object_name][hit.index]
            along = np.clip((hit.location - a) @ (b - a) / ((b - a) @ (b - a)), 0, 1)
            return np.linalg.norm(hit.location - a - along * (b - a))
        data = bpy.data.objects[hit.object_name].evaluated_get(bpy.context.evaluated_depsgraph_get()).data
        start = data.polygons[hit.index].loop_start - 2 * hit.index
        own = [data.loop_triangles[start + k] for k in range(data.polygons[hit.index].loop_total - 2)]
        gaps = []
        for a, b, c in self.vertices[hit.object_name][[list(triangle.vertices) for triangle in own]]:
            u, v = np.linalg.lstsq(np.transpose([b - a, c - a]), hit.location - a, rcond=None)[0].clip(0)
            gaps.append(np.linalg.norm(a + (u * (b - a) + v * (c - a)) / max(u + v, 1) - hit.location))
        return min(gaps)
