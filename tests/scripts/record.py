"""Record docs/drag.gif, the README's animation: python -m tests.scripts.record."""

import io

from PIL import Image

from tests.support.browser import Tab
from tests.support.harness import chromium, free_port, serve
from tests.support.paths import ROOT

WIDTH = 960
# Each slider, and the pixels by which its handle is moved from frame to frame.
DRAGS = {"focus-angle": [4] * 6 + [-4] * 6, "beamwidth-factor": [-9] * 7 + [9] * 7}


def frame(tab):
    image = Image.open(io.BytesIO(tab.page.screenshot())).convert("RGB")
    image.thumbnail((WIDTH, WIDTH), Image.Resampling.LANCZOS)
    return image


def main():
    with serve(port := free_port(), NFDASH_CACHE="off"), chromium() as browser:
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        tab = Tab(page, f"http://127.0.0.1:{port}/")
        frames = [frame(tab)]
        for name, moves in DRAGS.items():
            x, y = tab.slider_handle(name)
            page.mouse.move(x, y)
            page.mouse.down()
            for move in moves:
                x += move
                page.mouse.move(x, y)
                tab.settle()
                frames.append(frame(tab))
            page.mouse.up()
            tab.settle()
    palette = frames[0].quantize(128, Image.Quantize.FASTOCTREE)
    first, *rest = (image.quantize(palette=palette, dither=Image.Dither.NONE) for image in frames)
    durations = [2000] + [140] * len(rest)
    first.save(
        ROOT / "docs" / "drag.gif", save_all=True, append_images=rest, duration=durations, loop=0
    )


if __name__ == "__main__":
    main()
