"""Time the page in headless Chromium over three network links, in turn with the baseline commit.

Arguments choose among the links, the sliders and "large"; with none, all are measured.
"""

import statistics
import sys
import tempfile
import time
from contextlib import contextmanager

from tests.support.harness import chromium, free_port, running, wait_for
from tests.support.paths import ROOT
from tests.support.settings import MAIN_SLIDERS

from . import baselines

LINKS = {"loopback": None, "hosted": (80, 10), "crowded": (40, 2)}  # ms, Mbit/s
DRAG_SECONDS, DRAG_PIXELS = 3, 75
PLOTTED = """() => document.querySelector('#metrics-table tbody td')
    && document.querySelector('#range-angle-map .hm image')
    && document.querySelector('#range-cut .js-line')
    && document.querySelector('#angle-cut .js-line')"""
CONTROLS = """() => document.querySelector('#metrics-table tbody td')
    && document.querySelectorAll('[role=slider]').length >= 6"""
FULL = """() => dash_clientside.nfdash.isIdle()
    && document.querySelector('#range-angle-map .js-plotly-plot')._fullData[0].z.length === 256"""
# This records each animation frame in which the range cut, the map or the table has changed.
WATCH = """() => {
    const all = (selector, read) => [...document.querySelectorAll(selector)].map(read).join();
    const parts = {
        cut: () => all('#range-cut .js-line', (line) => line.getAttribute('d'))
            + all('#range-cut .xtick text', (tick) => tick.getAttribute('transform')),
        map: () => document.querySelector('#range-angle-map .hm image').href.baseVal,
        table: () => document.querySelector('#metrics-table tbody').textContent,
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
    addEventListener('pointerdown', (event) => (window.began = event.timeStamp), true);
    for (const type of ['pointerup', 'keydown']) {
        addEventListener(type, (event) => (window.ended = event.timeStamp), true);
    }
}"""
SHOWN = """() => document.querySelector('#metrics-table').innerText + JSON.stringify(
    ['#range-cut', '#angle-cut', '#range-angle-map'].map(
        (id) => document.querySelector(`${id} .js-plotly-plot`)._fullData.map(
            (trace) => [[...trace.x], [...trace.y], trace.z && [...trace.z[99]]])))"""
TRAFFIC = """() => ['navigation', 'resource'].flatMap((kind) => performance.getEntriesByType(kind))
    .map((entry) => entry.transferSize)"""


@contextmanager
def serving(tree):
    port, settings = free_port(), {"NFDASH_CACHE": "off", "PYTHONPATH": str(tree)}
    command = [sys.executable, "-m", "nfdash", "--no-browser", "--port", port]
    with running(command, port, settings, cwd=tree):
        yield f"http://127.0.0.1:{port}/"


class Visitor:
    """A browser profile with nothing cached, and one tab."""

    def __init__(self, browser, url):
        self.url, self.page = url, browser.new_page(viewport={"width": 1440, "height": 900})
        self.network = self.page.context.new_cdp_session(self.page)
        self.network.send("Network.enable")

    def connect(self, link):
        latency, megabits = LINKS[link] or (0, None)
        rate = megabits * 1e6 / 8 if megabits else -1
        conditions = {"latency": latency, "downloadThroughput": rate, "uploadThroughput": rate}
        self.network.send("Network.emulateNetworkConditions", {"offline": False, **conditions})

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

    def open(self, query, link):
        self.connect("loopback")
        self.page.goto(self.url + query)
        self.settle()
        self.connect(link)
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

    def drag(self, link, name, query):
        """Drag a slider one way, on a view that no cache has, so that every preview is computed.

        Returns the repaints a second, the table changes a second, the seconds to settle, and
        whether the page then shows what a fresh load does.
        """
        self.open(query, link)
        box = self.page.locator(f"#{name} [role=slider]").bounding_box()
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        self.page.mouse.move(x, y)
        self.page.mouse.down()
        start = time.perf_counter()
        while (elapsed := time.perf_counter() - start) < DRAG_SECONDS:
            self.page.mouse.move(x - DRAG_PIXELS * elapsed / DRAG_SECONDS, y)
            time.sleep(0.01)
        self.page.mouse.up()
        settling = self.settling_seconds()
        changes, began, ended = self.page.evaluate("[changes, began, ended]")
        rates = [
            1e3 * sum(moment <= ended for moment in changes[part]) / (ended - began)
            for part in ("cut", "table")
        ]
        shown = self.page.evaluate(SHOWN)
        self.connect("loopback")
        self.page.reload()
        self.settle()
        return *rates, settling, self.page.evaluate(SHOWN) == shown


def medians(runs):
    return [statistics.median(values) for values in zip(*runs, strict=True)]


def compare_drags(visitors, link, names, elements):
    runs = []
    for name in names:
        query = f"?elements={elements}&floor={-60 - list(LINKS).index(link)}"
        runs.append([visitor.drag(link, name, query) for visitor in visitors])
        (rate, table, settling, right), (base, _, base_settling, _) = runs[-1]
        print(
            f"  {name:17}{rate:5.1f} repaints/s against {base:4.1f}; table {table:.1f}/s; "
            f"settles in {settling:.2f} s against {base_settling:.2f}; "
            f"{'right' if right else 'STALE'}"
        )
    (rate, _, settling, _), (base, _, base_settling, _) = map(medians, zip(*runs, strict=True))
    print(
        f"  Median drag at N = {elements}: {rate:.1f} repaints/s against {base:.1f}; settles in "
        f"{settling:.2f} s against {base_settling:.2f} ({settling / base_settling:.2f}x)"
    )


def compare(browser, urls, link, names, large):
    print(f"{link.title()} (ours against the baseline's):")
    visitors = [Visitor(browser, url) for url in urls]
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
    compare_drags(visitors, link, names, 128)
    if large:
        compare_drags(visitors, link, names, 2048)
    for visitor in visitors:
        visitor.page.close()


def main():
    asked = sys.argv[1:]
    names = [name for name in MAIN_SLIDERS if name in asked] or MAIN_SLIDERS
    with tempfile.TemporaryDirectory() as old, chromium() as browser:
        baselines.unpack_commit(old)
        with serving(ROOT) as ours, serving(old) as theirs:
            for link in [link for link in LINKS if link in asked] or LINKS:
                large = link == "loopback" and (not asked or "large" in asked)
                compare(browser, (ours, theirs), link, names, large)


if __name__ == "__main__":
    main()
