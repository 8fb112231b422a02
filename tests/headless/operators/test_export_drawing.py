"""Export Drawing through the scene's camera, read back with ezdxf and an XML parser."""

import math
import re
from pathlib import Path
from xml.etree import ElementTree

import bpy
import building
import ezdxf
import numpy as np
import pytest
from building import box, camera, settings
from mathutils import Vector

from tools.inside.setup import module


def look(back=(0, 0, 1), at=(0, 0, 0), size=12):
    lens = bpy.data.cameras.new("Camera")
    lens.type, lens.ortho_scale = "ORTHO", size
    turn = Vector(back).to_track_quat("Z", "Y").to_euler() if any(back[:2]) else (0, 0, 0)
    where = Vector(at) + Vector(back).normalized() * 20
    bpy.context.scene.camera = building.link("Camera", lens, location=where, rotation_euler=turn)
    return lens


def cut_at(height):
    settings().show_section = True
    settings().section_offset = height


@pytest.fixture
def dxf(tmp_path):
    def export(**options):
        assert bpy.ops.view3d.snap_measure_export_drawing(filepath=str(tmp_path / "a.DXF"), **options) == {"FINISHED"}
        document = ezdxf.readfile(tmp_path / "a.DXF")
        audit = document.audit()
        assert document.acad_release == "R2000" and not audit.errors and not audit.fixes
        assert {each.dxf.layer for each in document.modelspace()} <= {each.dxf.name for each in document.layers}
        return document.modelspace()

    return export


@pytest.fixture
def svg(tmp_path):
    def export(**options):
        bpy.ops.view3d.snap_measure_export_drawing(filepath=str(tmp_path / "a.svg"), **options)
        return ElementTree.parse(tmp_path / "a.svg").getroot()

    return export


def edge_length(model):
    return sum(line.dxf.start.distance(line.dxf.end) for line in model.query('LINE[layer=="EDGES"]'))


def filled_area(model):
    loops = [np.array(path.vertices)[:, :2] for hatch in model.query("HATCH") for path in hatch.paths]
    return sum(x @ np.roll(y, -1) - y @ np.roll(x, -1) for x, y in (loop.T for loop in loops)) / 2


def texts(model):
    return [each.plain_text() for each in model.query('MTEXT[layer!="NOTES"]')]


def values(model):
    return [each.get_measurement() for each in model.query("DIMENSION")]


@pytest.mark.parametrize("where", [(0, 0, 0), (1e5, 1e5, 0)])
def test_a_plan_has_its_walls_filled_and_shows_only_what_is_in_sight(dxf, where):
    building.room(location=where)
    box("Table", (0.5, 0.25, 0.05), (0, 0, 0.7), location=where)
    box("Stool, half under it", (0.2, 0.2, 0.2), (0.5, 0, 0.2), location=where)
    box("Lamp, cut away", 0.2, (-1, 1, 2), location=where)
    box("Pipe in the wall", 0.05, (2.1, 0, 0.5), location=where)
    box("Cutter", 0.1, (1, 1, 0.5), location=where, display_type="WIRE")
    box("Hidden", 0.1, (1, -1, 0.5), location=where).hide_set(True)
    look(at=where), cut_at(1.2)
    model = dxf()
    assert filled_area(model) == pytest.approx(4.4 * 3.4 - 4 * 3, rel=1e-5)
    outlines = [np.array(each.get_points("xy")) for each in model.query('LWPOLYLINE[layer=="CUT"]') if each.closed]
    assert sorted(np.abs(each - where[:2]).tolist() for each in outlines) == pytest.approx(
        np.repeat([[(2, 1.5)], [(2.2, 1.7)]], 4, 1), abs=1e-5
    )
    assert edge_length(model) == pytest.approx(3 + 0.8, abs=1e-3)


def test_instances_are_drawn_and_a_cameras_clip_start_cuts(dxf):
    building.scatter([(0, 0, 0), (2, 0, 0), (2, 0, -1), (4, 0, -1)])
    look().clip_start = 20
    model = dxf()
    assert filled_area(model) == pytest.approx(0.5) and edge_length(model) == pytest.approx(2)


@pytest.mark.parametrize(
    ("unit", "number", "factor"), [("METERS", 6, 1), ("MILLIMETERS", 4, 1e3), ("FEET_INCHES", 1, 1 / 0.0254)]
)
def test_dimensions_measure_to_the_same_values_at_full_size(api, dxf, unit, number, factor):
    building.room()
    api.add_measurement("DISTANCE", [(0, 0, 1), (-3, 4, 1)])
    api.add_measurement("DIAMETER", [(1, 0, 0), (0, 1, 0), (-1, 0, 0)])
    api.add_measurement("DIAMETER", [(0.5, 0, 0), (0, 0.5, 0), (-0.5, 0, 0)])
    api.add_measurement("ANGLE", [(1, 0, 0), (0, 0, 0), (-1, 1, 0)])
    api.add_measurement("ANGLE", [(1, 1, 0), (0, 0, 0), (1, 0, 0)])
    api.add_measurement("CLEARANCE", [building.face(camera((0, 0, 2)), (0.3, 0.2, 0))])
    records = settings().measurements
    records[0].offset, records[2].offset, settings().unit = (0.8, 0.6, 0), (2, 2, 0), unit
    look()
    model = dxf(scale=20)
    assert model.doc.units == number
    assert values(model)[:5] == pytest.approx([5 * factor, 2 * factor, factor, 135, 45])
    assert sorted(values(model)[5:]) == pytest.approx([3 * factor, 4 * factor])
    dimensions = model.query("DIMENSION")
    assert [each.dimtype for each in dimensions] == [0, 3, 3, 2, 2, 0, 0]
    assert dimensions[0].dxf.defpoint.xyz == pytest.approx((-2.2 * factor, 4.6 * factor, 0))
    for each in dimensions:
        picture = each.get_geometry_block()
        assert picture.query("LINE") and picture.query("SOLID") and picture.query("MTEXT")[0].text == each.dxf.text
    assert [text[:6] for text in texts(model)] == ["Height"]


def test_what_is_foreshortened_or_broken_is_lines_and_text(api, dxf, svg):
    gone = box()
    api.add_measurement("DISTANCE", [building.snap(camera(), at, "VERTEX") for at in ((1, -1, 1), (1, 1, 1))])
    api.add_measurement("DISTANCE", [(0, 0, 0), (3, 0, 4)])
    api.add_measurement("ANGLE", [(1, 0, 0), (0, 0, 0), (1, 1, math.sqrt(2))])
    api.add_measurement("AREA", [(0, 0, 0), (2, 0, 0), (0, 2, 0)])
    api.add_measurement("DISTANCE", [(50, 0, 0), (51, 0, 0)])
    api.add_measurement("DISTANCE", [(0, 0, 0), (1, 0, 0)])
    settings().measurements[-1].hide = True
    bpy.data.objects.remove(gone)
    look()
    model = dxf()
    assert not values(model) and texts(model) == ["Broken, was 2 m", "5 m (true)", "60° (true)", "2 m²"]
    assert model.query('LINE[layer=="BROKEN"]') and model.query('LINE[layer=="DIMENSIONS"]')
    assert [each.text for each in svg().findall(".//*[@class='broken']/{*}text")] == ["Broken, was 2 m"]


def test_a_circle_seen_from_the_side_keeps_its_diameter(api, dxf):
    api.add_measurement("DIAMETER", [(0, 1, 0), (1, 0, 0), (-1, 0, 0)])
    look((0, -1, 0))
    (dimension,) = dxf().query("DIMENSION")
    assert dimension.get_measurement() == pytest.approx(2) and dimension.dxf.text == "Ø 2 m"


@pytest.mark.parametrize(
    ("unit_scale", "scale", "note", "side"),
    [(1, 50, "1:50", 40), (0.001, 0.5, "2:1", 4), (0.001, 0.2, "5:1", 10), (1, 0, "1:20", 100)],
)
def test_svg_is_true_to_scale(api, svg, unit_scale, scale, note, side):
    box(), look()
    bpy.context.scene.unit_settings.scale_length = unit_scale
    api.add_measurement("DISTANCE", [(-1, -1, 1), (1, -1, 1)]).name = "<a>&"
    page = svg(scale=scale)
    assert page.get("viewBox") == f"0 0 {page.get('width')} {page.get('height')}".replace("mm", "")
    corners = np.array(re.findall(r"[-\d.]+", page.find("*[@id='edges']/*").get("d")), float).reshape(-1, 2)
    assert len(corners) == 8 and np.ptp(corners, axis=0) == pytest.approx([side, side], abs=1e-3)
    assert page.find("*[@id='note']/{*}text").text == f"Scale {note}" and page.find(".//{*}title").text == "<a>&"
    label = page.find("*[@id='measurements']/*/{*}text")
    assert label.text == api.measurements()[0].text
    assert float(label.get("y")) == pytest.approx(corners[:, 1].max(), abs=1)  # The front is down.


def test_refusals_say_why_and_leave_the_file_whole(tmp_path, monkeypatch):
    path = tmp_path / "plan.svg"
    path.write_text("precious")

    def refuses(message, to=path):
        with pytest.raises(RuntimeError, match=message):
            bpy.ops.view3d.snap_measure_export_drawing(filepath=str(to))

    def fill_the_disk(file, content):
        file.write_text("half")
        raise OSError(28, "No space left on device")

    refuses("no camera")
    lens = look()
    refuses("no edges")
    box()
    refuses(r"\.svg or \.dxf", tmp_path / "plan.pdf")
    lens.type = "PERSP"
    refuses("orthographic")
    lens.type = "ORTHO"
    monkeypatch.setattr(Path, "write_bytes", fill_the_disk)
    refuses("No space left")
    assert path.read_text() == "precious" and list(tmp_path.iterdir()) == [path]


def test_a_change_of_the_scene_between_two_steps_is_refused():
    first, _ = box(), box(center=(3, 0, 0))
    view = camera((0, 0, 9), ortho=6)
    steps = module("draw.sheets").of_view(bpy.context.scene, bpy.context.evaluated_depsgraph_get(), view, 50)
    next(steps)
    bpy.data.objects.remove(first)
    with pytest.raises(ValueError, match="scene changed"):
        list(steps)


def test_odd_meshes_are_drawn_as_far_as_they_go(dxf):
    building.mesh("Empty", [])
    building.mesh("Spoiled", [(0, 0, 0), (1, 0, 0), (0, 1, 0), (math.nan, 0, 0)], faces=[(0, 1, 2), (1, 3, 2)])
    building.mesh("Wire and face", [(2, 0, 0), (3, 0, 0), (2, 1, 0), (2, 3, 0)], [(2, 3)], [(0, 1, 2)])
    building.cloud([(0, 2, 0)], 0.1)
    box("Flat", scale=(0, 0, 0))
    look(), cut_at(1)
    assert edge_length(dxf()) == pytest.approx(2 * (2 + math.sqrt(2)) + 2)


def test_a_room_states_its_area_and_height_and_dimensions_its_spans(api, dxf):
    building.room()
    api.add_measurement("ROOM", [building.face(camera((0, 0, 2)), (0.3, 0.2, 0))])
    look(), cut_at(1.2)
    model = dxf()
    assert sorted(values(model)) == pytest.approx([3, 4]) and texts(model) == ["12 m²", "Height 2.5 m"]


def test_a_radius_and_a_distance_in_plan(api, dxf):
    api.add_measurement("RADIUS", [(2, 0, 0), (0, 2, 0), (-2, 0, 0)])
    api.add_measurement("DISTANCE", [(0, 0, 0), (3, 0, 2)], plane=(0, 0, 1))
    look()
    dimensions = dxf().query("DIMENSION")
    assert [(each.dimtype, each.dxf.text) for each in dimensions] == [(4, "R 2 m"), (0, "3 m")]
    assert [each.get_measurement() for each in dimensions] == pytest.approx([2, 3])
    look((0, -1, 0))
    assert dxf().query("DIMENSION")[-1].dxf.text == "3 m (2D)"


def test_crowded_labels_are_all_there_and_apart(api, svg):
    for step in range(12):
        api.add_measurement("DISTANCE", [(step / 10, 0, 0), (step / 10 + 0.1, 0, 0)])
    look()
    grounds = svg(scale=50).findall("*[@id='measurements']/*/{*}rect")
    x, y, width, height = np.array(
        [[each.get(key) for key in ("x", "y", "width", "height")] for each in grounds], float
    ).T
    overlaps = (np.abs(x - x[:, None]) < width) & (np.abs(y - y[:, None]) < height)
    assert len(grounds) == overlaps.sum() == 12


def test_names_stand_beside_their_values_when_labels_show_them(api, dxf):
    api.add_measurement("DISTANCE", [(0, 0, 0), (3, 0, 0)]).name = "Tür <>\n{1}"
    api.add_measurement("AREA", [(0, 1, 0), (2, 1, 0), (0, 3, 0)]).name = "Hall"
    look()
    assert texts(dxf()) == ["2 m²"]
    settings().show_names = True
    model = dxf()
    assert texts(model) == ["Tür <> {1}", "Hall", "2 m²"] and model.query("DIMENSION")[0].dxf.text == "3 m"


def test_without_the_fill_a_room_of_one_skin_shows_what_is_in_it(dxf):
    box("Room", 2), box("Table", 0.5)
    look(), cut_at(1)
    assert filled_area(dxf()) == pytest.approx(16) and edge_length(dxf()) == 0
    settings().section_fill = False
    model = dxf()
    assert not model.query("HATCH") and len(model.query('*[layer=="CUT"]')) == 4
    assert edge_length(model) == pytest.approx(16 + 4)
