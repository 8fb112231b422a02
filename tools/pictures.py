"""Makes the manual's pictures anew, by using the tool in a real window: python3 -m tools.pictures"""

from __future__ import annotations

import shutil
import sys

from . import blenders, build, machine


def main() -> None:
    folder, script = machine.scratch("pictures"), machine.SOURCE / "tools" / "inside" / "pictures.py"
    code, output = blenders.for_figures().run(script, [build.build(folder)], folder, 900, "1440x860")
    if code or "Traceback" in output:
        raise machine.Unavailable(output[-3000:])
    target = machine.SOURCE / "docs" / "pictures"
    target.mkdir(exist_ok=True)
    for picture in sorted(folder.glob("*.png")):
        print(shutil.copy(picture, target))


if __name__ == "__main__":
    try:
        main()
    except machine.Unavailable as error:
        sys.exit(f"Cannot make the pictures: {error}")
