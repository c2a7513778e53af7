"""Follow the tutorial in Chromium, and write docs/images: python -m tests.scripts.screenshots."""

import io
import math

from PIL import Image

from tests.support.browser import Tab
from tests.support.harness import chromium, free_port, serve
from tests.support.paths import ROOT

FOLDER = ROOT / "docs" / "images"
ANIMATION_WIDTH = 960
# Each slider of the README's animation, and the pixels by which its handle moves in each frame.
DRAGS = {"frequency": [2] * 8, "focus-angle": [1.5] * 6 + [-1.5] * 6}
UNIFORM = "#metrics-table button:has-text('Uniform')"


def screenshot(tab):
    return Image.open(io.BytesIO(tab.page.screenshot())).convert("RGB")


def save(tab, name):
    screenshot(tab).save(FOLDER / name, optimize=True)


def reset(tab):
    """Return to the opening view, without the message that Reset shows."""
    tab.go("")


def follow_tutorial(tab):
    save(tab, "first-screen.png")

    tab.click(UNIFORM)
    tab.hold("elements", -6, -12)
    save(tab, "drag.png")
    tab.page.mouse.up()

    reset(tab)
    tab.click(UNIFORM)
    for focus in ("2.5", "4"):
        tab.click("#pin")
        tab.type("focus-range", focus)
    tab.click("#scale-linear")
    save(tab, "pins.png")

    reset(tab)
    tab.click("#focus-range-control button")
    save(tab, "curves.png")

    tab.click("#view-explore")
    tab.type("elements", "32")
    tab.type("focus-range", "0.38")
    for button in (UNIFORM, "#map-xy", "#scale-waves"):
        tab.click(button)
    save(tab, "waves.png")

    reset(tab)
    tab.click("#draw-zone")
    corners = [(-1.5, 3), (1.5, 5)]
    tab.drag(*(tab.pixel("range-angle-map", angle, math.log10(m)) for angle, m in corners))
    tab.click("#design-for-zones")
    tab.page.mouse.move(0, 0)
    save(tab, "zone.png")


def record_animation(tab):
    reset(tab)
    frames = [screenshot(tab)]
    tab.click("#pin")
    for name, moves in DRAGS.items():
        x, y = tab.slider_handle(name)
        tab.hold(name)
        for move in moves:
            x += move
            tab.page.mouse.move(x, y)
            tab.settle()
            frames.append(screenshot(tab))
        tab.page.mouse.up()
        tab.settle()
    for frame in frames:
        frame.thumbnail((ANIMATION_WIDTH, ANIMATION_WIDTH), Image.Resampling.LANCZOS)
    first, *rest = (frame.quantize(256, Image.Quantize.MAXCOVERAGE) for frame in frames)
    durations = [2000] + [160] * len(rest)
    first.save(FOLDER / "drag.gif", save_all=True, append_images=rest, duration=durations, loop=0)


def main():
    FOLDER.mkdir(exist_ok=True)
    with serve(port := free_port(), NFDASH_CACHE="off"), chromium() as browser:
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        tab = Tab(page, f"http://127.0.0.1:{port}/")
        follow_tutorial(tab)
        record_animation(tab)


if __name__ == "__main__":
    main()
