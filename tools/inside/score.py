"""Scores the product on data with known answers. Arguments: ZIP DATA ONLY SET ..."""

from __future__ import annotations

import json
import sys
from itertools import combinations
from pathlib import Path

import bpy
import numpy as np

sys.path.insert(0, str(Path(__file__).parents[2]))

from core.geometry.vectors import Array, cross, length, transform, unit
from tools.inside import scanned_room, score_parts, setup
from tools.inside.clicking import Tally, click, value_of

_ARCHIVE, _DATA, _ONLY, *_SETS = setup.arguments()
_FOLDER = Path(_ARCHIVE).parent
_CLICKS = 25  # On each sphere.
_CLICKS_EACH = 4  # On each cylinder of a cloud.


def _import(positions: Array, triangles: Array | None = None) -> None:
    """Through a PLY file, as scanners write."""
    faces = np.zeros(0 if triangles is None else len(triangles), [("corners", "u1"), ("vertices", "<i4", 3)])
    faces["corners"], faces["vertices"] = 3, 0 if triangles is None else triangles
    header = f"ply\nformat binary_little_endian 1.0\nelement vertex {len(positions)}\n"
    header += "".join(f"property float {axis}\n" for axis in "xyz")
    header += f"element face {len(faces)}\nproperty list uchar int vertex_indices\n" if len(faces) else ""
    (_FOLDER / "scan.ply").write_bytes(
        f"{header}end_header\n".encode() + positions.astype("<f4").tobytes() + faces.tobytes()
    )
    bpy.data.batch_remove([*bpy.data.objects, *bpy.data.meshes])
    bpy.ops.wm.ply_import(filepath=str(_FOLDER / "scan.ply"))


def _forget() -> None:
    """So that each click grows its feature anew."""
    setup.module("scene.inventories").release()


def _spheres() -> None:
    tally, random = Tally("sphere scans"), np.random.default_rng(1)
    for path in sorted(Path(_DATA, "spheres").glob(f"*{_ONLY}*.xyz")):
        points = np.loadtxt(path)
        _import(points)
        # The sphere's middle is the place that most points lie 50 mm from.
        trials = points[::7] + unit(points[::7]) * 0.05
        center = trials[(np.abs(length(points[::5] - trials[:, None]) - 0.05) < 0.002).sum(1).argmax()]
        is_near_side = (np.abs(length(points - center) - 0.05) < 0.003) & (unit(points - center) @ unit(-center) > 0.3)
        for point in random.choice(points[is_near_side], _CLICKS):
            _forget()
            value = value_of("DIAMETER", [click("DIAMETER", point, -point, 0.4)])
            tally.judge(value and 1000 * value - 100, 0.6, f"{path.stem} at {point}")
    tally.report(0, 0.1, " mm")


def _clouds() -> None:
    """A cloud hides nothing, so the view is narrow enough for the click to fall on the point that is meant."""
    round_ones, others, random = (
        Tally("CAD clouds, cylinders"),
        Tally("CAD clouds, not round"),
        np.random.default_rng(2),
    )
    for path in sorted(Path(_DATA, "clouds").glob(f"*{_ONLY}*.npz")):
        cloud = np.load(path)
        points, radii = cloud["points"].astype(float), cloud["radius"]
        _import(points)
        groups = [(radius, radii == radius) for radius in np.unique(radii[np.isfinite(radii)])]
        groups = [(radius, own) for radius, own in groups if own.sum() >= 150]
        groups += [(0.0, cloud["shape"] == shape) for shape in ("PLANE", "CONE", "TORUS") if shape in cloud["shape"]]
        for radius, own in groups:
            for point in random.choice(points[own], _CLICKS_EACH):
                _forget()
                pick = click("DIAMETER", point, random.normal(size=3), float(np.ptp(points)) / 20)
                value, about = value_of("DIAMETER", [pick]), f"{path.stem} at {point}, radius {radius}"
                if radius:
                    round_ones.judge(value and 100 * (value / 2 / radius - 1), 0.2, about)
                else:
                    others.note("right" if value is None else "wrong", f"{about}: gave {value}")
    round_ones.report(0.01, 0.1, " %")
    others.report(0.01, 0)


def _fits() -> None:
    tally = Tally("NIST's fits")
    for group, cases in json.loads(Path(_DATA, "nist_fits.json").read_text()).items():
        for case in cases:
            fit, known = (
                setup.module("api").fit(group.removesuffix("3d").upper(), np.reshape(case["points"], (-1, 3))),
                np.array(case["fit"]),
            )
            offset, errors = known[:3] - fit.center, [] if fit.radius is None else [2 * fit.radius - known[-1]]
            if fit.axis is not None:
                errors.append(length(cross(fit.axis, unit(known[3:6]))))
                offset = (
                    offset @ fit.axis * fit.axis
                    if group == "plane"
                    else cross(offset, fit.axis)
                    if group == "cylinder"
                    else offset
                )
            tally.judge(float(np.abs([*errors, length(offset)]).max()), 1e-7, case["name"])
    tally.report(0, 0, " ")


def _room() -> None:
    lengths, angles, size = Tally("scanned rooms, lengths"), Tally("scanned rooms, angles"), scanned_room.SIZE
    for seed in range(4):
        _import(*scanned_room.build(seed)) if seed % 2 else _import(scanned_room.scatter(seed, 400_000))
        eye, places = transform(scanned_room.pose(seed), np.divide(size, 2)), scanned_room.clicks(seed)

        def measured(kind: str, *names: str, part: str = "", turn: int = 0) -> float | None:
            points = [places[name][turn] for name in names]  # noqa: B023
            picks = [click(kind, at, eye - at, 2.0, distance=float(length(eye - at))) for at in points]  # noqa: B023
            return value_of(kind, picks, part)

        asked = [
            ("GAP", pair, "", side, turn)
            for pair, side in zip(scanned_room.OPPOSITE, size, strict=True)
            for turn in range(3)
        ]
        for kind, parts in (("CLEARANCE", ("Width", "Depth", "")), ("ROOM", ("Width", "Depth", "Height"))):
            asked += [(kind, ("floor",), part, side, 0) for part, side in zip(parts, size, strict=True)]
        for kind, names, part, side, turn in asked:
            value = measured(kind, *names, part=part, turn=turn)
            lengths.judge(value and 1000 * (value - side), 2, f"room {seed}, {kind} {names} {part}")
        for pair in sorted(set(combinations(places, 2)) - set(scanned_room.OPPOSITE)):
            value = measured("ANGLE", *pair)
            angles.judge(value and float(np.degrees(value)) - 90, 0.05, f"room {seed}, {pair}")
    lengths.report(0, 0, " mm")
    angles.report(0, 0, "°")


def _score() -> None:
    print("| data | clicks | right | refused | wrong | largest error |\n| --- | --- | --- | --- | --- | --- |")
    sets = {"spheres": _spheres, "clouds": _clouds, "fits": _fits, "room": _room}
    for name in _SETS:
        sets[name]() if name in sets else score_parts.run(Path(_DATA), _ONLY, _FOLDER)


setup.install(_ARCHIVE)
setup.with_gpu(_score)
