"""Time the server's work for a preview, against the baseline commit's.

Both trees run as servers with no cache, and take turns to answer the addresses of a drag. The time
is the processor time of the whole process, so it includes HTTP and compression. Arguments choose
among the cases; with none, all are measured.
"""

import argparse
import statistics

import psutil

from benchmarks import baselines, servers
from nfdash.view.editing import ViewEditor, slider_position
from nfdash.view.links import load_link
from nfdash.view.settings import SLIDERS
from tests.support.harness import fetch
from tests.support.settings import MAIN_SLIDERS

ROUNDS, PREVIEWS_A_ROUND = 3, 8
PROPS_SHARE = 0.1  # The page asks for the table and the words with about one preview in ten.

# Each case is a link, and the sliders that are dragged in turn.
CASES = {
    "paper": ("elements=128", MAIN_SLIDERS),
    "large": ("elements=2048", MAIN_SLIDERS),
    "large-whole": ("elements=2048&map-zoom=whole&angle-zoom=whole", ["focus-angle"]),
    "large-real-space": ("elements=2048&map=xy", ["focus-angle"]),
    "ring": ("elements=2048&array=ring&taper=uniform", ["focus-angle"]),
    "panel": ("elements=32&rows=32", ["focus-angle"]),
    "large-panel": ("elements=128&rows=128", ["focus-angle"]),
}


def queries(link, slider, count):
    """Return the queries of a drag that lowers a slider by one step at a time."""
    editor = ViewEditor()
    load_link(editor, link)
    start, step = slider_position(editor.view, slider), SLIDERS[slider].step
    return [f"{link}&slider={slider}&position={start - step * moves:.6f}" for moves in range(count)]


def seconds(server, drag):
    """Return the server's processor time for each preview of a drag."""
    process = psutil.Process(server.pid)
    before = sum(process.cpu_times()[:2])
    for query in drag:
        fetch(
            f"{server.url}_picture/any/preview?{query}", headers={"Accept-Encoding": "gzip"}
        ).read()
    return (sum(process.cpu_times()[:2]) - before) / len(drag)


def compare(ours, theirs, link, slider):
    """Return the seconds for our figures alone, for ours with props, and for the baseline's."""
    first, *rest = queries(link, slider, 1 + 2 * ROUNDS * PREVIEWS_A_ROUND)
    for server in (ours, theirs):
        seconds(server, [first])
    rounds = []
    for index in range(ROUNDS):
        drag = rest[index::ROUNDS]
        with_props = [f"{query}&props=1" for query in drag[1::2]]
        rounds.append((seconds(ours, drag[::2]), seconds(ours, with_props), seconds(theirs, drag)))
    return [statistics.mean(times) for times in zip(*rounds, strict=True)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=", ".join(CASES))
    with servers.ours_and_the_baseline() as (ours, theirs):
        for name in parser.parse_args().cases or CASES:
            link, sliders = CASES[name]
            ratios = []
            for slider in sliders:
                figures, with_props, base = compare(ours, theirs, link, slider)
                ratios.append(((1 - PROPS_SHARE) * figures + PROPS_SHARE * with_props) / base)
                print(
                    f"{name:17}{slider:17}{1e3 * figures:6.1f} ms, {1e3 * with_props:6.1f} with "
                    f"props, against {1e3 * base:6.1f} ({ratios[-1]:.2f}x)",
                    flush=True,
                )
            print(f"{name}: {statistics.median(ratios):.2f}x the time of {baselines.COMMIT}")


if __name__ == "__main__":
    main()
