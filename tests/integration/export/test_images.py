"""An exported picture shows what the screen does."""

import io

import numpy as np
import pytest
from PIL import Image, ImageSequence

from nfdash.export import export
from nfdash.view.results import evaluate_view
from tests.support.figures import evaluate_link
from tests.support.links import loaded

SMALL = "taper=uniform&elements=32&focus-range=0.38m"


def svg(name, link):
    return export(f"{name}.svg", evaluate_link(link)).decode()


@pytest.mark.parametrize("guides", ["on", "off"])
def test_a_map_has_its_tapers_name_and_only_the_guides_on_show(guides):
    text = svg("map", f"taper=hamming&map-zoom=-9,9,1,3&floor=-25&guides={guides}")
    assert [f">{name}<" in text for name in ("cuts", "focal box")] == [guides == "on"] * 2
    assert ">Hamming<" in text
    assert ">−25<" in text
    assert ">−60<" not in text


def test_a_map_has_the_scale_on_show():
    assert ">Gain (linear)<" in svg("map", f"{SMALL}&scale=linear")
    waves = svg("map", "taper=uniform&scale=waves")
    assert "amplitude compressed" in waves
    assert "Closed in on the focus" in waves


@pytest.mark.parametrize("name", ["range-cut", "angle-cut"])
def test_a_cut_has_its_pins(name):
    editor = loaded(SMALL)
    editor.pin()
    editor.set("frequency", "28GHz")
    assert "Uniform, 15 GHz" in export(f"{name}.svg", evaluate_view(editor.view)).decode()


def test_the_waves_loop_evenly_from_any_scale():
    gif = Image.open(io.BytesIO(export("waves.gif", evaluate_link(SMALL))))
    assert gif.info["loop"] == 0
    frames = np.array([frame.convert("RGB") for frame in ImageSequence.Iterator(gif)], np.int16)
    changes = np.abs(frames - np.roll(frames, 1, axis=0)).mean(axis=(1, 2, 3))
    assert len(frames) >= 12
    assert changes.min() > 1
    assert changes.max() < 1.1 * changes.min()  # The last frame leads into the first as any other.


def test_every_kind_of_marker_lies_over_the_map():
    text = svg("map", "taper=uniform&elements=16&focus-range=inf&focus-angle=30")
    arrow, spill = "fill: #ffffff; stroke: #000000", "fill: #ff5fd2"
    assert text.index("<image") < min(text.index(arrow), text.index(spill))
