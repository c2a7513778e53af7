"""Time the page in headless Chromium, in turn with the baseline commit.

Arguments choose among the scenes; with none, all are measured. A drag's pointer events come from
inside the page, as Playwright's mouse waits for each move and so would cap the rate.
"""

import argparse
import statistics
import time
from dataclasses import dataclass

import numpy as np

from benchmarks import servers
from tests.support.harness import DRAWN, chromium, fetch, wait_for
from tests.support.settings import MAIN_SLIDERS

LINKS = {"loopback": None, "hosted": (80, 10), "crowded": (40, 2)}  # ms, Mbit/s
DRAG_SECONDS, DRAG_PIXELS = 2, 100
PLOTTED = """() => document.querySelector('#metrics-table tbody td')
    && document.querySelector('#range-angle-map .hm image')
    && document.querySelector('#range-cut .js-line')
    && document.querySelector('#angle-cut .js-line')"""
CONTROLS = """() => document.querySelector('#metrics-table tbody td')
    && document.querySelectorAll('[role=slider]').length >= 6"""
FULL = """() => dash_clientside.nfdash.isIdle()
    && document.querySelector('#range-angle-map .js-plotly-plot').data[0].z.length >= 256"""
# This records each animation frame in which the range cut, the map or the table has changed. The
# range cut is drawn either by Plotly or on a canvas, where the sum of its points stands for it.
WATCH = """() => {
    const { nfdash } = dash_clientside;
    const { drawTraces } = nfdash;
    let onCanvas = 0;
    nfdash.drawTraces = (context, traces, ...rest) => {
        drawTraces(context, traces, ...rest);
        if (!context.canvas.closest('#range-cut')) return;
        onCanvas = traces.flatMap(({ x, y }) => [...x, ...y]).reduce((sum, value) => sum + value);
    };
    const all = (selector, read) => [...document.querySelectorAll(selector)].map(read).join();
    const parts = {
        cut: () => onCanvas + all('#range-cut .js-line', (line) => line.getAttribute('d'))
            + all('#range-cut .xtick text', (tick) => tick.getAttribute('transform')),
        map: () => document.querySelector('#range-angle-map .hm image').href.baseVal,
        table: () => document.querySelector('#metrics-table tbody').textContent
            + document.querySelector('#headline').textContent,
    };
    const last = {};
    window.changes = { cut: [], map: [], table: [] };
    const look = () => {
        for (const [name, read] of Object.entries(parts)) {
            const now = read();
            if (name in last && last[name] !== now) changes[name].push(performance.now());
            last[name] = now;
        }
        requestAnimationFrame(look);
    };
    look();
    for (const type of ['pointerup', 'keydown']) {
        addEventListener(type, (event) => (window.ended = event.timeStamp), true);
    }
}"""
# This moves the pointer once in each animation frame, and returns when it began and when it ended.
MOVE = """([name, x, y, pixels, ms]) => new Promise((resolve) => {
    const handle = document.querySelector(`#${name} [role=slider]`);
    const began = performance.now();
    const move = () => {
        const fraction = Math.min((performance.now() - began) / ms, 1);
        const where = { clientX: x - pixels * fraction, clientY: y };
        const pointer = { pointerId: 1, pointerType: 'mouse', buttons: 1, bubbles: true };
        handle.dispatchEvent(new PointerEvent('pointermove', { ...pointer, ...where }));
        if (fraction < 1) requestAnimationFrame(move);
        else resolve([began, performance.now()]);
    };
    move();
})"""
SHOWN = """() => document.querySelector('#metrics-table').innerText + JSON.stringify(
    ['#range-cut', '#angle-cut', '#range-angle-map'].map(
        (id) => document.querySelector(`${id} .js-plotly-plot`).data.map(
            (trace) => [[...trace.x], [...trace.y], trace.z && [...trace.z[99]]])))"""
TRAFFIC = """() => ['navigation', 'resource'].flatMap((kind) => performance.getEntriesByType(kind))
    .map((entry) => entry.transferSize)"""
PREVIEWS = """() => performance.getEntriesByType('resource').map((entry) => entry.name)
    .filter((address) => address.includes('&position='))"""

# This counts the frames of the waves, and the requests, for so many milliseconds.
COUNT_FRAMES = """async (ms) => {
    const { nfdash } = dash_clientside;
    const { drawTraces } = nfdash;
    const requests = () => performance.getEntriesByType('resource').length;
    const before = requests();
    let frames = 0;
    nfdash.drawTraces = (...drawing) => {
        drawTraces(...drawing);
        frames++;
    };
    await nfdash.sleep(ms);
    return [(1e3 * frames) / ms, requests() - before];
}"""
WAVES = {
    "32 elements": "?elements=32&focus-range=0.38m&taper=uniform&map=xy&scale=waves",
    "The paper's case": "?scale=waves",
}


@dataclass(frozen=True)
class Drag:
    """A scene in which each slider is dragged. With `kept`, the server has every preview."""

    link: str = "loopback"
    elements: int = 128
    kept: bool = False
    slowdown: int = 1  # of the browser's processor


DRAGS = {
    "loopback": Drag(),
    "hosted": Drag("hosted"),
    "crowded": Drag("crowded"),
    "kept": Drag(kept=True),
    "throttled": Drag(kept=True, slowdown=4),
    "large": Drag(elements=2048),
}


class Visitor:
    """A browser profile with nothing cached, and one tab."""

    def __init__(self, browser, url):
        self.url, self.page = url, browser.new_page(viewport={"width": 1440, "height": 900})
        self.devtools = self.page.context.new_cdp_session(self.page)
        self.devtools.send("Network.enable")

    def connect(self, link, slowdown=1):
        latency, megabits = LINKS[link] or (0, None)
        rate = megabits * 1e6 / 8 if megabits else -1
        conditions = {"latency": latency, "downloadThroughput": rate, "uploadThroughput": rate}
        self.devtools.send("Network.emulateNetworkConditions", {"offline": False, **conditions})
        self.devtools.send("Emulation.setCPUThrottlingRate", {"rate": slowdown})

    def settle(self):
        self.page.wait_for_timeout(200)
        wait_for(self.page, PLOTTED, 120)
        wait_for(self.page, FULL, 120)
        self.page.wait_for_timeout(500)

    def load(self, link):
        """Return the seconds until the controls show and until the plots do, and the kB loaded."""
        self.connect(link)
        start = time.perf_counter()
        self.page.goto(self.url, wait_until="commit")
        wait_for(self.page, CONTROLS, 120)
        controls = time.perf_counter() - start
        wait_for(self.page, PLOTTED, 120)
        plots = time.perf_counter() - start
        self.settle()
        return controls, plots, sum(self.page.evaluate(TRAFFIC)) / 1e3

    def open(self, query, link, slowdown=1):
        self.connect("loopback")
        self.page.goto(self.url + query)
        self.settle()
        self.connect(link, slowdown)
        self.page.evaluate(WATCH)

    def settling_seconds(self):
        """Return the time from the last key or mouse release to the last change on screen."""
        self.settle()
        return self.page.evaluate("Math.max(...Object.values(changes).flat()) - ended") / 1e3

    def edit(self, link, angle):
        """Type an angle. Return the seconds to settle, the kB received and the request count."""
        self.open("", link)
        self.page.fill("#focus-angle-field", str(angle))
        before = len(self.page.evaluate(TRAFFIC))
        self.page.press("#focus-angle-field", "Enter")
        seconds, sizes = self.settling_seconds(), self.page.evaluate(TRAFFIC)[before:]
        return seconds, sum(sizes) / 1e3, len(sizes)

    def move(self, name, seconds):
        """Drag a slider to the left, and return the page's times at the start and at the end."""
        box = self.page.locator(f"#{name} [role=slider]").bounding_box()
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        self.page.mouse.move(x, y)
        self.page.mouse.down()
        times = self.page.evaluate(MOVE, [name, x, y, DRAG_PIXELS, 1e3 * seconds])
        self.page.mouse.move(x - DRAG_PIXELS, y)
        self.page.mouse.up()
        return times

    def fill_the_servers_cache(self, name, query):
        """Have the server draw every preview that a drag can ask for."""
        self.open(query, "loopback")
        slider = self.page.evaluate(f"dash_clientside.nfdash.props('{name}')")
        self.move(name, DRAG_SECONDS / 4)
        self.settle()
        end = self.page.evaluate(f"dash_clientside.nfdash.props('{name}').value")
        asked = self.page.evaluate(PREVIEWS)
        endings = ["", "&props=1"] if "&props=1" in asked[0] else [""]
        base, step = asked[0].partition("&position=")[0], slider["step"]
        for count in np.arange(round(end / step) - 1, round(slider["value"] / step) + 1):
            for ending in endings:
                fetch(f"{base}&position={count * step:z.10g}{ending}").read()

    def drag(self, name, query, scene):
        """Drag a slider one way, over views that the browser has not kept.

        Returns the repaints a second, the table changes a second, the seconds to settle, and
        whether the page then shows what a fresh load does.
        """
        if scene.kept:
            self.fill_the_servers_cache(name, query)
        self.open(query, scene.link, scene.slowdown)
        self.devtools.send("Network.setCacheDisabled", {"cacheDisabled": True})
        began, ended = self.move(name, DRAG_SECONDS)
        settling = self.settling_seconds()
        self.devtools.send("Network.setCacheDisabled", {"cacheDisabled": False})
        changes = self.page.evaluate("changes")
        rates = [
            1e3 * sum(began <= moment <= ended for moment in changes[part]) / (ended - began)
            for part in ("cut", "table")
        ]
        shown = self.page.evaluate(SHOWN)
        self.connect("loopback")
        self.page.reload()
        self.settle()
        is_right = self.page.evaluate(SHOWN) == shown
        self.page.goto("about:blank")
        return *rates, settling, is_right


def medians(runs):
    return [statistics.median(values) for values in zip(*runs, strict=True)]


def compare_drags(visitors, scene_name, names):
    """Print each slider's rates, and return the medians of ours and of the baseline's."""
    scene, runs = DRAGS[scene_name], []
    # Each scene has a floor of its own, so that it finds no preview of an earlier scene.
    query = f"?elements={scene.elements}&floor={-60 - list(DRAGS).index(scene_name)}"
    for name in names:
        runs.append([visitor.drag(name, query, scene) for visitor in visitors])
        (rate, table, settling, right), (base, _, base_settling, _) = runs[-1]
        print(
            f"  {name:17}{rate:5.1f} repaints/s against {base:4.1f}; table {table:.1f}/s; "
            f"settles in {settling:.2f} s against {base_settling:.2f}; "
            f"{'right' if right else 'STALE'}",
            flush=True,
        )
    (rate, table, settling, _), (base, _, base_settling, _) = map(medians, zip(*runs, strict=True))
    print(
        f"  Median: {rate:.1f} repaints/s against {base:.1f} ({rate / max(base, 0.1):.1f}x); "
        f"table {table:.1f}/s; settles in {settling:.2f} s against {base_settling:.2f}"
    )
    return rate, base


def compare_visits(visitors, link):
    for visit in ("First load", "Second visit"):
        ours, theirs = (visitor.load(link) for visitor in visitors)
        print(
            f"  {visit}: controls {ours[0]:.1f} s against {theirs[0]:.1f}, plots {ours[1]:.1f} s "
            f"against {theirs[1]:.1f}, {ours[2]:.0f} kB against {theirs[2]:.0f}"
        )
    angles = [5 * repeat + list(LINKS).index(link) for repeat in (1, 2, 3)]
    edits = [[visitor.edit(link, angle) for visitor in visitors] for angle in angles]
    ours, theirs = map(medians, zip(*edits, strict=True))
    print(
        f"  Typed edit: {ours[0]:.2f} s against {theirs[0]:.2f} ({ours[0] / theirs[0]:.2f}x), "
        f"{ours[1]:.0f} kB against {theirs[1]:.0f}, {ours[2]} requests against {theirs[2]}"
    )


def measure_waves(visitor):
    """Print the frame rate of the waves, which the baseline does not have."""
    for name, query in WAVES.items():
        visitor.page.goto(visitor.url + query)
        wait_for(visitor.page, DRAWN)
        rate, requests = visitor.page.evaluate(COUNT_FRAMES, 3000)
        print(f"  {name}: {rate:.0f} frames/s, with {requests} requests")


def main():
    scenes = [*DRAGS, "waves", *(f"visit-{link}" for link in LINKS)]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenes", nargs="*", help=", ".join(scenes))
    parser.add_argument("--sliders", nargs="+", choices=MAIN_SLIDERS, default=MAIN_SLIDERS)
    arguments, rates = parser.parse_args(), {}
    with servers.ours_and_the_baseline() as both, chromium() as browser:
        for scene in arguments.scenes or scenes:
            print(f"{scene} (ours against the baseline's):")
            visitors = [Visitor(browser, server.url) for server in both]
            if scene in DRAGS:
                rates[scene] = compare_drags(visitors, scene, arguments.sliders)
            elif scene == "waves":
                measure_waves(visitors[0])
            else:
                compare_visits(visitors, scene.removeprefix("visit-"))
            for visitor in visitors:
                visitor.page.close()
    if {"large", "loopback"} <= rates.keys():
        ratio = rates["large"][0] / rates["loopback"][1]
        print(f"Ours at N = 2048 repaints {ratio:.1f}x as often as the baseline at N = 128.")


if __name__ == "__main__":
    main()
