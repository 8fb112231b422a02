"""Export CSV, from real geometry in float32."""

import csv

import bpy
import building
from building import box, camera


def test_a_typed_size_is_written_as_it_was_typed(api, tmp_path):
    box(half=(0.45, 0.35, 0.1), location=(10.1, 0, 0))
    view, path = camera((12, -3, 2), (10.1, 0, 0)), tmp_path / "table.csv"
    api.add_measurement("DISTANCE", [building.snap(view, (x, -0.35, 0.1), "VERTEX") for x in (9.65, 10.55)])
    for kind in ("AREA", "THICKNESS", "SIZE"):
        api.add_measurement(kind, [building.face(view, (10.1, 0, 0.1))])
    assert api.measurements()[0].value != 0.9
    bpy.ops.view3d.snap_measure_export_csv(filepath=str(path))
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["value"] for row in rows] == ["0.9", "0.63", "0.2", "0.9"]
    assert rows[0]["points"] == "(9.65 -0.35 0.1) (10.55 -0.35 0.1)" and rows[0]["deviation (m)"] == "0"
    assert [rows[3][name] for name in ("Y (m)", "Surface (m²)", "Volume (m³)")] == ["0.7", "1.9", "0.126"]
