"""Scale to a value, and the model's unit."""

import bpy
import building
import numpy as np
import pytest
from building import settings


def across(api, first=(-1, -1, 1), second=(1, -1, 1)):
    view = building.camera()
    return api.add_measurement("DISTANCE", [building.snap(view, point, "VERTEX") for point in (first, second)])


def scale(text, **options):
    return bpy.ops.view3d.snap_measure_scale(length=text, **options)


def world(target):
    bpy.context.view_layer.update()
    return np.array(target.matrix_world)


@pytest.mark.parametrize(("text", "meters"), [("12.5 mm", 0.0125), ("3'4\"", 1.016), ("40", 40)])
def test_the_measured_object_takes_the_typed_size(api, text, meters):
    box, other = building.box(), building.box("Other", 0.2, (4, 4, 0))
    measurement = across(api)
    settings().measurements[0].offset = (0, 0, 1)
    scale(text)
    assert measurement.value == pytest.approx(meters, rel=1e-6)
    assert np.allclose(world(box), np.diag([meters / 2] * 3 + [1])) and np.array_equal(world(other), np.eye(4))
    assert settings().measurements[0].offset[2] == pytest.approx(meters / 2)


def test_a_selection_scales_as_one_whatever_its_parents(api):
    box, far = building.box(), building.box("Far", 0.2, location=(-4, 4, 0))
    holder = building.link("Holder", None, rotation_euler=(0.3, 0.2, 1), scale=(1, 2, 3), location=(-6, 6, 0))
    held = building.box("Held", 0.1, parent=holder, location=(1, 0, 0), rotation_euler=(1, 0, 0))
    child = building.box("Child", 0.1, parent=far, location=(0, 2, 0))
    chosen = [box, far, held, child]
    before = np.array([world(each) for each in chosen])
    across(api)
    for each in chosen:
        each.select_set(True)
    scale("6 m", objects="SELECTED")
    after = np.array([world(each) for each in chosen])
    assert np.allclose(after[:, :3, :3], 3 * before[:, :3, :3], atol=1e-5)
    assert np.allclose((after - after[0])[:, :3, 3], 3 * (before - before[0])[:, :3, 3], atol=1e-5)


def test_what_would_not_read_the_typed_length_changes_nothing(api):
    box = building.box()
    api.add_measurement("DISTANCE", [building.snap(building.camera(), (1, -1, 1), "VERTEX"), (3, 0, 0)])
    for text, options, words in (
        ("5 m", {}, "Nothing was scaled"),
        ("5 m", {"objects": "SELECTED"}, "Nothing is selected"),
        ("5 kg", {}, "not a unit"),
        ("1e30", {}, "too far"),
    ):
        with pytest.raises(RuntimeError, match=words):
            scale(text, **options)
        assert np.array_equal(world(box), np.eye(4))
    api.add_measurement("ANGLE", [(1, 0, 0), (0, 0, 0), (0, 1, 0)])
    assert not bpy.ops.view3d.snap_measure_scale.poll()


@pytest.mark.parametrize(
    ("unit", "text"),
    [("MILLIMETERS", "2 mm"), ("CENTIMETERS", "2 cm"), ("METERS", "2 m"), ("INCHES", "2″"), ("FEET", "2′ 0″")],
)
def test_one_control_sets_the_models_unit(api, unit, text):
    measurement, system = api.add_measurement("DISTANCE", [(0, 0, 0), (2, 0, 0)]), bpy.context.scene.unit_settings
    settings().unit = "KILOMETERS"
    settings().model_unit = unit
    assert (measurement.text, settings().model_unit, system.length_unit) == (text, unit, unit)
    system.scale_length = 7
    assert settings().model_unit == "OTHER"
    settings().model_unit = "METERS"
