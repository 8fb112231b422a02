"""Users' text in SVG and DXF, read back by other parsers."""

import io
from xml.etree import ElementTree

import ezdxf
import numpy as np
from hypothesis import example, given, settings
from hypothesis import strategies as st

from core.formats import dxf, svg
from core.formats.sheet import Annotation, Linework, Mark, Sheet, Text
from core.formats.units import Style

NOTHING = Linework(np.empty((0, 2, 2)), np.empty((0, 2, 2)), [], [])


@settings(max_examples=25)
@given(st.text(st.characters() | st.sampled_from("\\{}^%<>&\n PU+;"), min_size=1))
@example('</text><script a="b">&amp; ]]>')
@example("\n  0\nEOF\n{\\fArial|b1;x}\\P%%c %<\\AcVar Date>% ^J \\U+0041 \ud800")
@example("Höhe 高さ 🏠" * 60)
def test_any_name_stays_one_text(name):
    annotation = Annotation(name, False, [Mark(texts=[Text(name, np.zeros(2), 0.0, 9.0)])])
    sheet = Sheet(NOTHING, [annotation], Mark(), np.array([(-1, -1), (1, 1.0)]), 0.01, Style())
    page = ElementTree.fromstring(b"".join(svg.write(sheet)))
    (title,), (text,) = (page.findall(f".//{{*}}{tag}") for tag in ("title", "text"))
    assert title.text == text.text and len(text.text) == len(name) and not len(text)
    assert all(own == read for own, read in zip(name, text.text, strict=True) if own.isprintable())

    content = b"".join(dxf.write(sheet)).decode("cp1252")
    (entity,) = ezdxf.read(io.StringIO(content)).modelspace()
    entity.text = ezdxf.decode_dxf_unicode(entity.text).encode("utf-16", "surrogatepass").decode("utf-16")
    assert entity.plain_text() == text.text.replace("′", "'").replace("″", '"')
    assert max(map(len, content.split("\n"))) <= 255
