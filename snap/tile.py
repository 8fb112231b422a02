"""A square of the view. Each pass runs when a snap first needs it, and its result is kept."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..core import boxes, circles
from ..core import hit as hits
from ..core.hit import Hit
from ..core.mesh import EMPTY, POINTS, TRIANGLES
from ..core.vectors import Array, Pixel, barycentric, transform
from ..scene.roles import SNAPS, SOLID
from . import candidates, device, passes
from .candidates import Candidates
from .contents import Contents, Pieces, Rect
from .occluders import Occluders
from .passes import Pass
from .stage import Stage
from .survey import Survey

# Tiles are off the pixel grid by this much. Ortho views put corners behind one another on whole
# pixels, and these must share a texel, so that the nearer one wins.
SHIFT = complex(0.137, 0.291)
SECTION_LINE = "SECTION_LINE"  # Searched like a kind of its own; its hits are SECTION.


class Tile:
    def __init__(self, survey: Survey, column: int, row: int, size: int) -> None:
        self._survey, self._view, self._size = survey, survey.view, size
        self._corner = complex(column * size, row * size) + SHIFT
        # One texel more all round, for the neighbours of the outermost candidates.
        self._rect = Rect(self._corner.real - 1, self._corner.imag - 1, size + 2, size + 2)
        self._contents = survey.contents(self._rect)
        self._candidates: dict[str, Candidates] = {}

    @cached_property
    def _stage(self) -> Stage:
        return Stage(self._contents)

    @cached_property
    def _triangles(self) -> Pieces:
        # Under X-ray, a surface that does not snap has nothing left to do.
        needed = SOLID | SNAPS if self._view.display.xray else SOLID
        return self._contents.pieces(TRIANGLES, self._contents.roles & needed == needed)

    @cached_property
    def _occluders(self) -> Occluders:
        return Occluders(self._contents, self._triangles, self._survey.shadows)

    @cached_property
    def _clouds(self) -> Array:
        contents = self._contents
        is_cloud = np.array([mesh.radii is not None for mesh in contents.meshes], bool)
        return is_cloud[contents.mesh_numbers] & (contents.roles & SOLID != 0)

    @cached_property
    def _deepest(self) -> Array:
        """From the depth prepass: for each texel, the depth behind which all is surely hidden."""
        layers = [(passes.SURFACE, self._triangles)]
        if self._clouds.any():
            layers.append((passes.SPHERES, self._contents.pieces(POINTS, self._clouds)))
        layers = [(layer, pieces) for layer, pieces in layers if len(pieces.slots)]
        if self._view.display.xray or not layers:
            return np.full((self._size, self._size), np.inf)
        draw_lists = [(layer, self._stage.draw_list(layer.arity, pieces)) for layer, pieces in layers]
        texels = passes.render(self._stage, self._rect.width, draw_lists)
        depth = np.where(texels[..., 3] == 0, np.inf, texels[..., 2])
        depth = np.maximum(np.maximum(depth[:-2], depth[2:]), depth[1:-1])
        depth = np.maximum(np.maximum(depth[:, :-2], depth[:, 2:]), depth[:, 1:-1])
        return depth + 2 * self._view.pixel_width(depth) + 1e-5 * np.abs(depth)

    def _hides(self, points: Array, noise: Array, spare: Array | None) -> Array:
        clipped = ~self._view.keeps(points, noise)
        return clipped if self._view.display.xray else clipped | self._occluders.hide(points, spare)

    def _on_screen(self, pixels: Array) -> Array:
        x, y, view = pixels.real, pixels.imag, self._view
        return (x >= -0.5) & (y >= -0.5) & (x <= view.width + 0.5) & (y <= view.height + 0.5)

    def _drawn(
        self, family: type[candidates.Drawn], layer: Pass, contents: Contents, make: Callable[[int, int, float], Hit]
    ) -> Candidates:
        pieces = contents.pieces(layer.arity, contents.roles & SNAPS != 0)
        if len(pieces.slots):
            pieces = pieces.where(pieces.extents[boxes.NEAR] <= self._deepest.max())
        if not len(pieces.slots):
            return candidates.NONE
        stage = self._stage if contents is self._contents else Stage(contents)
        draw_list = stage.draw_list(layer.arity, pieces)
        texels = passes.render(stage, self._rect.width, [(layer, draw_list)])[1:-1, 1:-1]
        texels = texels[(texels[..., 3] != 0) & (texels[..., 2] <= self._deepest)]
        pixels = texels.view(np.complex64)[:, 0].astype(complex) + (self._corner - (1 + 1j))
        shown = self._on_screen(pixels)
        slots, places = draw_list.identify(texels.view(np.int32)[shown, 3] - device.BIAS)
        return family(contents, layer.arity, (pixels[shown], slots, places), self._hides, make)

    def _marks(self, places: Array, keys: Array, make: Callable[[int], Hit]) -> Candidates:
        """Of several (x, y, depth) in one texel the nearest stays, as in a pass."""
        pixels = places[:, 0] + 1j * places[:, 1]
        x, y = np.floor(places[:, :2] - (self._corner.real, self._corner.imag)).T
        inside = (x >= 0) & (y >= 0) & (x < self._size) & (y < self._size) & self._on_screen(pixels)
        inside = inside.nonzero()[0]
        inside = inside[np.argsort(places[inside, 2], kind="stable")]
        inside = inside[np.unique(x[inside] + self._size * y[inside], return_index=True)[1]]
        return candidates.Marks(pixels[inside], keys[inside], make, self._hides)

    def _origins(self) -> Candidates:
        survey = self._survey
        left, bottom, right, top = self._rect.limits
        x, y, _ = survey.origins.T
        rows = ((x >= left) & (x <= right) & (y >= bottom) & (y <= top)).nonzero()[0]
        rows = rows[survey.roles.of_objects(rows) & SNAPS != 0]
        return self._marks(survey.origins[rows], rows, lambda row: hits.on_origin(survey.inventory.bare_body(row)))

    def _circle_centres(self) -> Candidates:
        contents, survey = self._contents, self._survey
        searched = np.array([circles.is_worth_searching(mesh) for mesh in contents.meshes], bool)
        slots = (searched[contents.mesh_numbers] & (contents.roles & SNAPS != 0)).nonzero()[0]
        centres, keys = [np.empty((0, 3))], [np.empty(0, int)]
        for group, rims in circles.rims_by_group(contents.meshes, contents.mesh_numbers, contents.matrices, slots):
            centres += [transform(matrix, rims.centres) for matrix in contents.matrices[group]]
            keys.append(((contents.rows[group, None] << 32) + rims.first_edges).ravel())

        def make(key: int) -> Hit:
            return circles.centre_hit(survey.body(key >> 32), key & 0xFFFFFFFF)

        return self._marks(self._view.project(np.concatenate(centres)), np.concatenate(keys), make)

    def _find(self, kind: str) -> Candidates:
        contents, body = self._contents, self._survey.body
        points, lines = candidates.Points, candidates.Lines
        if kind == "VERTEX":
            return self._drawn(points, passes.VERTICES, contents, lambda row, i, _: hits.on_vertex(body(row), i))
        if kind in ("EDGE", "MIDPOINT"):
            family, layer = (lines, passes.EDGES) if kind == "EDGE" else (points, passes.MIDPOINTS)
            return self._drawn(family, layer, contents, lambda row, i, t: hits.on_edge(body(row), i, t, kind))
        if kind == "FACE_CENTER":
            centres = contents.with_meshes([m.face_centres() if len(m.triangles) else EMPTY for m in contents.meshes])
            centres.roles = np.where(contents.roles & SOLID, contents.roles, 0)
            family = candidates.FaceCentres
            return self._drawn(family, passes.VERTICES, centres, lambda row, i, _: hits.on_face_centre(body(row), i))
        if kind == "ORIGIN":
            return self._origins()
        if kind == "CIRCLE_CENTER":
            return self._circle_centres()
        section = self._survey.section
        if section is None:
            return candidates.NONE
        if kind == SECTION_LINE:
            cut = self._survey.world_contents(self._rect, section.lines)
            return self._drawn(lines, passes.EDGES, cut, lambda _, i, t: section.line_hit(i, t))
        cut = self._survey.world_contents(self._rect, section.corners)
        return self._drawn(points, passes.VERTICES, cut, lambda _, i, _t: section.corner_hit(i))

    def candidates(self, kind: str) -> Candidates:
        if kind not in self._candidates:
            self._candidates[kind] = self._find(kind)
        return self._candidates[kind]

    def surface(self, pixel: Pixel) -> tuple[Hit, bool] | None:
        """The surface at a pixel of this tile, and whether it snaps."""
        deepest = self._deepest.item(int(pixel[1] - self._corner.imag), int(pixel[0] - self._corner.real))
        found = self._occluders.surface(pixel, deepest)
        if found is None or (found.depth > deepest and self._clouds.any()):
            return None
        body = self._survey.body(self._contents.rows.item(found.slot))
        corners = body.world(body.mesh.triangles[found.triangle])
        # Seen along the ray, the point is where the pixel is; the weights then follow from the screen alone.
        screen = self._view.homogeneous(corners)
        screen[:, :2] -= np.multiply.outer(screen[:, 3], pixel)
        screen[:, 2] = 0
        weights = barycentric(screen[:, :3], np.zeros(3)).clip(0)
        hit = hits.on_triangle(body, found.triangle, weights / weights.sum())
        return hit.facing(-self._view.sight(hit.location)), bool(self._contents.roles[found.slot] & SNAPS)
