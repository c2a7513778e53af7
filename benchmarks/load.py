"""gunicorn under load, on loopback. An argument gives the long run's seconds, 600 at most."""

import json
import random
import re
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil

from tests.harness import callback_body, fetch, free_port, gunicorn

CACHE_MB = 64


def ask(port, lane, **request):
    """The seconds taken, and the reply, or None after an error."""
    body, start = json.dumps(callback_body(lane, **request)).encode(), time.perf_counter()
    try:
        text = fetch(
            f"http://127.0.0.1:{port}/_dash-update-component",
            body,
            {"Content-Type": "application/json"},
        ).read()
    except OSError:
        return time.perf_counter() - start, None
    elapsed = time.perf_counter() - start
    # Parsing whole frames would take the cores from the server.
    return elapsed, {"updates": True} if b'"digests"' in text else json.loads(text)["response"][
        f"{lane}-reply"
    ]["data"]


def student(port, seconds, seed):
    """A new view each second, by a random move of the focus and both factors.

    Time is counted from when the request was due, so a server that falls behind cannot hide it.
    """
    pick, results = random.Random(seed), []
    start = time.perf_counter() + pick.random()
    for tick in range(seconds):
        time.sleep(max(start + tick - time.perf_counter(), 0))
        query = (
            f"focus-angle={pick.uniform(-30, 30):.4f}&focus-range={pick.uniform(0.008, 0.05):.6f}RD"
            f"&beamwidth-factor={pick.uniform(1, 12):.2f}&"
            f"beamdepth-factor={pick.uniform(1, 100):.1f}"
        )
        _, reply = ask(port, "frame", query=query)
        results.append((time.perf_counter() - start - tick, bool(reply and "updates" in reply)))
        if time.perf_counter() > start + seconds + 30:
            break
    return results


def classroom(port, clients, seconds, label, meanwhile=()):
    with ThreadPoolExecutor(clients + len(meanwhile)) as pool:
        others = [pool.submit(task) for task in meanwhile]
        runs = list(
            pool.map(lambda index: student(port, seconds, f"{label} {index}"), range(clients))
        )
    times, good = zip(*(result for run in runs for result in run), strict=True)
    print(
        f"{label}: {len(times)} views, {good.count(False)} failed, median "
        f"{np.median(times):.2f} s, 95th percentile {np.percentile(times, 95):.2f} s"
    )
    return [other.result() for other in others]


def hog(port, seconds, lane, query):
    """Heavy requests without a pause. Gives the time of each that was turned away."""
    end, refusals = time.perf_counter() + seconds, []
    while time.perf_counter() < end:
        elapsed, reply = ask(port, lane, query=f"{query}&focus-angle={random.uniform(-20, 20):.4f}")
        if reply and "busy" in reply:
            refusals.append(elapsed)
            time.sleep(0.5)
    return refusals


def disk_megabytes(folder):
    """`du` copes with files that vanish as it counts."""
    return int(subprocess.run(["du", "-sk", folder], capture_output=True).stdout.split()[0]) / 1024


def watch(server, folder, seconds):
    samples = []
    for _ in range(10):
        time.sleep(seconds / 10)
        memory = sum(worker.memory_info().rss for worker in psutil.Process(server.pid).children())
        samples.append((memory / 2**20, disk_megabytes(folder)))
    return samples


def main():
    seconds, port = min(int(sys.argv[1]) if len(sys.argv) > 1 else 600, 600), free_port()
    with tempfile.TemporaryDirectory() as temporary:
        folder, log = Path(temporary, "cache"), Path(temporary, "log")
        settings = {"NFDASH_CACHE": str(folder), "NFDASH_CACHE_MB": str(CACHE_MB)}
        logging = {
            "version": 1,
            "handlers": {"file": {"class": "logging.FileHandler", "filename": str(log)}},
        }
        logging |= {"loggers": {"nfdash": {"level": "DEBUG", "handlers": ["file"]}}, "root": {}}
        Path(temporary, "logging.json").write_text(json.dumps(logging))
        with gunicorn(port, "--log-config-json", f"{temporary}/logging.json", **settings) as server:
            fetch(f"http://127.0.0.1:{port}/healthz")
            with ThreadPoolExecutor(300) as pool:
                replies = list(
                    pool.map(lambda _: ask(port, "frame", query="focus-angle=12.3")[1], range(300))
                )
            computed = len(re.findall("computing frame", log.read_text()))
            print(
                f"300 clients, one link: {replies.count(None)} "
                f"failed, computed {computed} times by 2 workers"
            )

            classroom(port, 1, 10, "1 client (the baseline)")
            (samples,) = classroom(
                port, 30, seconds, "30 clients", [lambda: watch(server, folder, seconds)]
            )
            print("  workers' memory (MB):", *(f"{memory:.0f}" for memory, _ in samples))
            print(f"  cache, limit {CACHE_MB} (MB):", *(f"{size:.0f}" for _, size in samples))

            heavy = [
                ("frame", "elements=2048"),
                ("sweep", "elements=256"),
                ("design", "elements=256"),
            ] * 3
            tasks = [lambda job=job: hog(port, 20, *job) for job in heavy]
            refusals = [
                t
                for run in classroom(port, 10, 20, "10 clients beside 9 heavy ones", tasks)
                for t in run
            ]
            print(
                f"  {len(refusals)} heavy requests turned away, "
                f"in a median of {np.median(refusals):.2f} s"
            )


if __name__ == "__main__":
    main()
