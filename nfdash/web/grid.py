"""Arrange the Explore page's cards, through CSS variables that assets/layout.css reads."""

from collections.abc import Sequence

MAX_PRESENTED_PLOTS = 3  # plots on a projector, in a frame, or in most lessons
_MAIN = ("map", "range", "angle", "table")
_ALWAYS_MOUNTED = (*_MAIN, "weights")
_COLUMNS_BESIDE_A_PLOT = 9  # a wider table takes the whole row
_FIT, _STRETCH = "auto", "minmax(var(--least-plot), 1fr)"
# The cuts keep this height when the table's row grows. Each gives up room for the legend.
_FIXED = "calc(var(--cut-height) - var(--legend-height) / 2)"

Row = tuple[Sequence[str], str]  # the card in each of three columns, and the height


def grid_style(names: Sequence[str], *, columns: int, to_scale: Sequence[str]) -> dict[str, str]:
    """Return the grid's style for these cards, which are named with the most important first.

    `columns` is the number of columns in the table. The plots in `to_scale` need height, so they
    stand beside the cuts and not beside the table.
    """
    plots = [name for name in names if name != "headline"]
    shown = {f"--{name}": "flex" if name in names else "none" for name in _ALWAYS_MOUNTED}
    if set(_MAIN) <= set(names):
        rows, variables = _full_layout(plots, columns, to_scale)
        stack = ["map", "legend", *(name for name in plots if name != "map")]
    else:
        rows, variables = _reduced_layout(plots), {"--notices": "var(--notices-room)"}
        stack = ["legend", *plots]
    if "headline" in names:
        rows.insert(0, (["headline"] * 3, _FIT))
        stack.insert(0, "headline")
        stack.insert(stack.index("map") + 1, "trade")  # on a phone, its second sentence
    return {
        "--areas": " ".join(f'"{" ".join(cards)}" {height}' for cards, height in rows),
        "--stack": " ".join(f'"{name}"' for name in stack),
        "--legend": "flex",
        **shown,
        **variables,
    }


def _full_layout(
    names: Sequence[str], columns: int, to_scale: Sequence[str]
) -> tuple[list[Row], dict[str, str]]:
    """Put the legend between the cuts and the table under them, and small plots where they fit."""
    tall = [name for name in names if name in to_scale][:2]
    small = [name for name in names if name not in (*_MAIN, *tall)]
    upper, lower, beside, variables = "range", "angle", "table", {}
    if tall:
        upper, lower = [*tall, "angle"][:2]
        variables["--columns"] = "40fr 33fr 27fr"
    if small and columns <= _COLUMNS_BESIDE_A_PLOT:
        beside = small.pop(0)
        variables[f"--{beside}-card-height"] = "var(--table-height)"
    rows: list[Row] = [
        (("map", "range", upper), _FIXED),
        (("map", "legend", "legend"), _FIT),
        (("map", "angle", lower), _FIXED),
        (("table", "table", beside), "minmax(var(--table-height), auto)"),
    ]
    return rows + _rows_of_three(small), variables


def _rows_of_three(names: Sequence[str]) -> list[Row]:
    rows = (names[start : start + 3] for start in range(0, len(names), 3))
    return [([*row, row[-1], row[-1]][:3], "var(--small-plot)") for row in rows]


def _reduced_layout(names: Sequence[str]) -> list[Row]:
    """Put the map, or else the first plot, on the left, and stack the others on its right."""
    plots = sorted((name for name in names if name != "table"), key=lambda name: name != "map")
    rows: list[Row] = [(["legend"] * 3, _FIT)]
    if plots:
        first, *others = plots
        rows += [
            ((first, other, other), _STRETCH)
            for other in others[: MAX_PRESENTED_PLOTS - 1] or [first]
        ]
    if "table" in names:
        rows.append((["table"] * 3, _FIT))
    return rows + _rows_of_three(plots[MAX_PRESENTED_PLOTS:])
