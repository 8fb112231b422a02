"""Plays the scenarios in a real window, with the zip installed, and reports each as a test.

SNAP_MEASURE_WINDOW names the Blender (see tools/blenders.py) and SNAP_MEASURE_ZIP the zip.
"""

import os
import re
from pathlib import Path

import pytest

from tools import blenders, machine

HERE = Path(__file__).parent
QUICK = "measuring.the_cubes_diagonal"
SCENARIOS = [
    f"{path.stem}.{name}"
    for path in sorted((HERE / "scenarios").glob("*.py"))
    for name in re.findall(r"^def ([a-z]\w+)\(user\):", path.read_text(encoding="utf-8"), re.MULTILINE)
]


def play(names, label):
    target = os.environ["SNAP_MEASURE_WINDOW"]
    folder = machine.scratch(f"{label}-{target}")
    archive = folder / "snap_measure.zip"
    archive.write_bytes(Path(os.environ["SNAP_MEASURE_ZIP"]).read_bytes())
    seconds = 900 + int(os.environ.get("SNAP_MEASURE_EVENTS", "0"))
    return blenders.WINDOWED[target].run(HERE / "player.py", [folder, *names], folder, seconds, "1200x750")


@pytest.fixture(scope="session")
def played(request):
    """One Blender for all chosen scenarios. It quits in mid-measurement."""
    names = [item.callspec.params["name"] for item in request.session.items if hasattr(item, "callspec")]
    return play(names, "window")


@pytest.mark.parametrize(
    "name", [name if name == QUICK else pytest.param(name, marks=pytest.mark.slow) for name in SCENARIOS]
)
def test_scenario(played, name):
    _, output = played
    own = output.partition(f"BEGIN {name}\n")[2].partition("\nBEGIN ")[0]
    print(own or output[-3000:])
    # An exception in a draw handler is only printed.
    assert f"PASSED {name}\n" in own + "\n" and "Traceback" not in own


def test_installing_and_quitting_in_mid_measurement(played):
    code, output = played
    rest = output.partition("\nBEGIN ")[0] + output.rpartition("\nBEGIN ")[2]
    assert code == 0 and "QUITTING" in rest and "Traceback" not in rest, rest
