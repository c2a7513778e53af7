"""Put gunicorn under load, on loopback. Arguments choose among the scenes; with none, all are run.

Each client makes the page's own requests: an action, and then the update that its answer names.
The baseline commit then runs the same scenes, with the clients of its own page.
"""

import argparse
import asyncio
import gzip
import os
import random
import subprocess
import sys
import tempfile
import time
from contextlib import asynccontextmanager
from dataclasses import dataclass, field

import aiohttp
import numpy as np
import orjson
import psutil

from benchmarks import baselines
from nfdash.content.lessons import load_lessons
from tests.support.dash_client import CALLBACK, body, starting_values
from tests.support.harness import fetch, free_port, gunicorn

CACHE_MB = 64
LESSON = load_lessons()[0]["price"]
PREVIEWS_A_SECOND, MAX_IN_FLIGHT = 10, 3
PROPS_EVERY = 3  # At that rate, the page asks for the table with one preview in so many.
EDITS = {
    "focus-angle": lambda rng: f"{rng.uniform(-30, 30):.3f}",
    "focus-range": lambda rng: f"{rng.uniform(0.008, 0.05):.6f}RD",
    "beamwidth-factor": lambda rng: f"{rng.uniform(1, 12):.3f}",
    "beamdepth-factor": lambda rng: f"{rng.uniform(1, 100):.2f}",
}


@dataclass
class Tally:
    waits: list[float] = field(default_factory=list)
    failed: int = 0
    busy: int = 0
    full: int = 0
    postponed: int = 0
    finished: int = 0

    def __str__(self):
        median, slow = np.percentile(self.waits, [50, 95])
        return (
            f"{len(self.waits)} updates, {self.failed} failed, {self.busy} told to wait; "
            f"median {median:.2f} s, 95th percentile {slow:.2f} s; "
            f"{self.postponed / max(self.full, 1):.0%} of full updates put off"
        )


class Tab:
    """One browser tab, with its own connections and its own cache of page updates."""

    def __init__(self, session, tally):
        self.session, self.tally = session, tally
        self.values, self.addresses, self.cached = starting_values(), None, set()

    async def request(self, method, address, **more):
        """Return the response and its body. As on the page, a busy server is asked again."""
        while True:
            try:
                async with self.session.request(method, address, **more) as response:
                    content = await response.read()
            except aiohttp.ServerDisconnectedError:  # a kept connection timed out; browsers retry
                continue
            if response.status != 503:
                if response.status != 200:
                    self.tally.failed += 1
                return response, content
            self.tally.busy += 1
            await asyncio.sleep(0.4 * (1 + random.random()))

    async def call(self, trigger, value):
        self.values[trigger] = value
        headers = {"Content-Type": "application/json"}
        data = orjson.dumps(body(trigger, self.values))
        response, content = await self.request("POST", CALLBACK, data=data, headers=headers)
        packed = "Content-Encoding" in response.headers
        answer = orjson.loads(gzip.decompress(content) if packed else content)
        for name, props in answer["response"].items():
            self.values |= {f"{name}.{prop}": value for prop, value in props.items()}

    async def act(self, *actions):
        await self.call("actions.data", {"actions": actions})
        self.addresses = self.values["answer.data"]["updates"]

    async def draw(self, address):
        """Fetch a page update, and return whether it is final.

        Only the headers are read, since parsing every body would take the cores from the server.
        """
        if address not in self.cached:
            response, self.last = await self.request("GET", address)
            if response.headers.get("Cache-Control") == "no-store":
                return False
            self.cached.add(address)
        return True

    async def draw_full(self):
        if self.addresses["first"]:
            await self.draw(self.addresses["first"])
        final = await self.draw(self.addresses["full"])
        self.tally.full += 1
        if not final:
            self.tally.postponed += 1
        return final


@asynccontextmanager
async def tab_on(url, tally, link):
    options = {"headers": {"Accept-Encoding": "gzip"}, "auto_decompress": False}
    async with aiohttp.ClientSession(url, **options) as session:
        tab = Tab(session, tally)
        await tab.act({"id": "address", "value": link})
        yield tab


async def explorer(url, tally, rng, seconds):
    """Edit a view of its own once a second. Edits that come due during a request are sent together.

    Time counts from when an edit was due, so a server that falls behind cannot hide it.
    """
    await asyncio.sleep(rng.random())
    async with tab_on(url, tally, f"focus-angle={EDITS['focus-angle'](rng)}") as tab:
        start, done = time.perf_counter() + 1, 0
        while done < seconds:
            await asyncio.sleep(start + done - time.perf_counter())
            due = range(done, min(max(int(time.perf_counter() - start), done) + 1, seconds))
            names = rng.choices(list(EDITS), k=len(due))
            await tab.act(*({"id": f"{name}-field", "value": EDITS[name](rng)} for name in names))
            final = await tab.draw_full()
            tally.waits += [time.perf_counter() - start - second for second in due]
            done = due.stop
        while not final:
            await asyncio.sleep(2 * (1 + rng.random()))
            final = await tab.draw(tab.addresses["full"])


async def dragger(url, tally, rng, seconds):
    """Drag the lesson's slider for three seconds, let go, read for a second, and drag again."""
    (low, high), step = LESSON.scale.ends, LESSON.scale.step
    await asyncio.sleep(2 * rng.random())
    async with tab_on(url, tally, f"view=learn&lesson={LESSON.name}") as tab:
        await tab.draw_full()
        end, in_flight, due = time.perf_counter() + seconds, set(), []

        async def preview(position, moves, with_props):
            base = tab.addresses["previews"].get(LESSON.slider, tab.addresses["preview"])
            props = "&props=1" if with_props else ""
            await tab.draw(f"{base}&slider={LESSON.slider}&position={position}{props}")
            tally.waits += [time.perf_counter() - moved for moved in moves]

        while time.perf_counter() < end:
            path = np.linspace(*(rng.uniform(low, high) for _ in range(2)), 3 * PREVIEWS_A_SECOND)
            for move, point in enumerate(path):
                position = round(step * round(point / step), 6)
                due.append(time.perf_counter())
                if len(in_flight) < MAX_IN_FLIGHT:  # or else this move waits for a later preview
                    task = asyncio.create_task(preview(position, due, move % PROPS_EVERY == 0))
                    in_flight.add(task)
                    task.add_done_callback(in_flight.discard)
                    due = []
                await asyncio.sleep(1 / PREVIEWS_A_SECOND)
            moves, due = [*due, time.perf_counter()], []
            await tab.act({"id": "slider", "value": [LESSON.slider, position]})
            await tab.draw_full()
            tally.waits += [time.perf_counter() - moved for moved in moves]
            await asyncio.gather(asyncio.sleep(1), *in_flight)


async def heavy_client(url, tally, rng, kind):
    """Ask for large views, sweeps or optimised designs, without a pause."""
    async with tab_on(url, tally, "") as tab:
        while True:
            link = f"elements={2048 if kind == 'view' else 256}&focus-angle={rng.uniform(-20, 20)}"
            page = "tradeoff" if kind == "sweep" else "explore"
            await tab.act({"id": "address", "value": f"{link}&view={page}"})
            if kind == "design":
                final = await tab.draw(f"{tab.addresses['full']}&job=design")
            else:
                final = await tab.draw_full()
            # The update of a job is never final, but its last one names nothing more to fetch.
            while not final and (again := orjson.loads(gzip.decompress(tab.last))["again"]):
                await asyncio.sleep(again["seconds"] * (1 + rng.random()))
                final = await tab.draw(again["address"])
            tally.finished += 1


async def scene(url, seconds, label, client, count, heavy_kinds=()):
    tally, heavy = Tally(), Tally()
    seeds = (random.Random(f"{label} {index}") for index in range(count + len(heavy_kinds)))
    others = [
        asyncio.create_task(heavy_client(url, heavy, next(seeds), kind)) for kind in heavy_kinds
    ]
    await asyncio.gather(*(client(url, tally, seed, seconds) for seed in seeds))
    print(f"{label}: {tally}")
    for task in others:
        if not task.cancel():
            task.result()
    if heavy_kinds:
        print(f"  the heavy ones: {heavy.failed} failed, {heavy.finished} views and jobs done")


SCENES = {
    "one": ("1 client", explorer, 1),
    "lesson": ("60 clients drag one lesson's slider, from an empty cache", dragger, 60),
    "again": ("60 more do the same", dragger, 60),
    "thirty": ("30 clients on different views", explorer, 30),
    "sixty": ("60 clients on different views", explorer, 60),
    "heavy": ("10 clients beside 9 heavy ones", explorer, 10, ("view", "sweep", "design") * 3),
}


def disk_megabytes(folder):
    """Return a folder's size. `du` is used because it copes with files that vanish as it counts."""
    return int(subprocess.run(["du", "-sk", folder], capture_output=True).stdout.split()[0]) / 1024


def run(names, seconds):
    port = free_port()
    url = f"http://127.0.0.1:{port}"
    body("actions.data", {})  # looks up the callbacks, once
    with (
        tempfile.TemporaryDirectory() as folder,
        gunicorn(port, NFDASH_CACHE=folder, NFDASH_CACHE_MB=str(CACHE_MB)) as server,
    ):
        fetch(f"{url}/health")
        for name in names:
            asyncio.run(scene(url, seconds, *SCENES[name]))
            workers = psutil.Process(server.pid).children()
            memory = sum(worker.memory_info().rss for worker in workers) / 2**20
            print(f"  workers {memory:.0f} MB, cache {disk_megabytes(folder):.0f} of {CACHE_MB} MB")


def run_baseline(names, seconds):
    script = f"from benchmarks import load; load.SECONDS = {seconds}; load.main()"
    with tempfile.TemporaryDirectory() as tree:
        baselines.unpack_commit(tree)
        command, environment = [sys.executable, "-c", script, *names], {"PYTHONPATH": tree}
        subprocess.run(command, cwd=tree, env=os.environ | environment, check=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenes", nargs="*", help=", ".join(SCENES))
    parser.add_argument("--seconds", type=int, default=30, help="the length of each scene")
    parser.add_argument("--alone", action="store_true", help="leave out the baseline")
    arguments = parser.parse_args()
    names = arguments.scenes or list(SCENES)
    run(names, arguments.seconds)
    if not arguments.alone:
        print(f"The baseline, {baselines.COMMIT}:", flush=True)
        run_baseline(names, arguments.seconds)


if __name__ == "__main__":
    main()
