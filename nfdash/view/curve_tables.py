"""The points of curves as rows and as sentences, and the public `vary`, which returns the rows."""

import math
import re
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any

from ..model.hardware import Hardware
from ..model.scenario import Scenario
from ..model.tapers import DEFAULT_SPECS, Taper, default_tapers
from ..model.units import InputError, frequency_text, length_text, rounded, short
from .curve_values import read_values, unit_of
from .curves import NOT_APPLICABLE, Curves, Point, variable_named
from .editing import ViewEditor
from .settings import Display, ViewState

_MAX_STRETCHES = 3  # A sentence lists this many stretches of values, and then counts them.


def vary(
    scenario: Scenario | None,
    setting: str,
    values: str | Iterable[float | str],
    tapers: str | Taper | Iterable[str | Taper] = DEFAULT_SPECS,
    hardware: Hardware | None = None,
    *,
    metrics: str | Iterable[str] = (),
    log: bool = False,
    user_range: float | str | None = None,
    user_angle_deg: float | str = Display.user_angle_deg,
    snr_db: float | str = Display.snr_db,
    progress: bool = True,
) -> list[dict[str, Any]]:
    """Evaluate the tapers at each value of one setting, with everything else held.

    Parameters
    ----------
    scenario : Scenario or None
        The array, its focus and its zones. None is ``Scenario()``.
    setting : str
        Any numeric setting of the scenario, the hardware or the second user, by its flag or by its
        name in Python: "focus-angle" or "focus_angle_deg". A number in a SPEC, such as
        "kaiser-beta" or "beamwidth-factor", changes in every taper that has it.
    values : iterable of float or str, or str
        Up to 500 values, each as the setting takes it, or the text "a,b,c" or "LOW:HIGH:COUNT".
    tapers : str or Taper, or a list of them, optional
        The tapers, as for `evaluate`.
    hardware : Hardware, optional
        The quantisation, thinning and random errors to apply. The default is ideal hardware.
    metrics : str or iterable of str, optional
        The keys of the metrics to compute. The default is all of them, which takes longer.
    log : bool, default False
        Whether the values of "LOW:HIGH:COUNT" have equal ratios, and not equal differences.
    user_range, user_angle_deg, snr_db : float or str, optional
        The range in metres, the angle in degrees and the SNR in dB of a second user. By default
        there is none.
    progress : bool, default True
        Whether a run of more than a second shows a progress bar on standard error.

    Returns
    -------
    list of dict
        One row for each value and then each taper, ready for `pandas.DataFrame`. "value" is a
        number, with lengths in metres, frequencies in hertz and spacings in wavelengths, and
        "taper" is a label. Each metric follows under its key, and with random errors so do its
        percentiles, as in "psll_range_db_p95". A metric that is undefined, or whose value or taper
        is refused, is None, and an infinite one is `math.inf`. "why_undefined" gives the reasons
        for both, and "caveats" says where a value makes the beam look better than it is.

    Raises
    ------
    InputError
        If the setting or a metric is not known or does not apply, a value is not a number, or there
        are more than 500 values.

    Examples
    --------
    >>> import nfdash
    >>> scenario = nfdash.Scenario(elements=64)
    >>> rows = nfdash.vary(scenario, "focus-range", [1, 2, 20], "uniform", metrics="beamdepth_m")
    >>> [(row["value"], round(row["beamdepth_m"], 1)) for row in rows]
    [(1.0, 0.4), (2.0, 1.6), (20.0, inf)]
    """
    from tqdm import tqdm

    scenario, hardware = scenario or Scenario(), hardware or Hardware()
    for name, given, kind in (("scenario", scenario, Scenario), ("hardware", hardware, Hardware)):
        if not isinstance(given, kind):
            raise InputError(
                name, f"a {type(given).__name__} is not allowed; give a {kind.__name__}"
            )
    variable = variable_named(setting)
    chosen = read_values(variable, values, scenario, log=log)
    listed = [tapers] if isinstance(tapers, str | Taper) else list(tapers)
    if tapers is DEFAULT_SPECS:
        listed = list(default_tapers(scenario))
    if not listed:
        raise InputError("taper", "there are none; give at least one")
    editor = ViewEditor(ViewState(scenario, hardware))
    user = {"user-range": user_range, "user-angle": user_angle_deg, "snr": snr_db}
    editor.load([*(("taper", taper) for taper in listed), *user.items()])
    view = editor.view_or_raise()
    curves = Curves(view, variable, chosen, (metrics,) if isinstance(metrics, str) else (*metrics,))
    with tqdm(total=len(chosen), unit=" values", delay=1, disable=not progress) as bar:
        points, _ = curves.measure(on_progress=lambda _: bar.update())
    return rows(curves, points)


def rows(curves: Curves, points: Sequence[Point]) -> list[dict[str, Any]]:
    """Return a flat dict for each point. All have the same keys, which are the CSV's columns."""
    keys = [key for key in curves.keys if any(key in point.metrics for point in points)]
    spread_keys = [key for key in keys if any(key in point.spread for point in points)]
    has_bounds = any(point.bound_key for point in points)
    table = []
    for point in points:
        row: dict[str, Any] = {"value": point.value.number, "taper": curves.labels[point.index]}
        row |= {key: point.metrics.get(key) for key in keys}
        for key in spread_keys:
            levels = point.spread.get(key) or {}
            row |= {f"{key}_{name}": levels.get(name) for name in ("p5", "p50", "p95")}
        if has_bounds:
            row["bound_db"] = point.bound_db
        missing = {key: NOT_APPLICABLE for key in keys if key not in point.metrics}
        row["why_undefined"] = _by_reason(point.undefined | missing, named=not point.refused)
        row["caveats"] = _by_reason(point.caveats, named=True)
        table.append(row)
    return table


def _by_reason(reasons: dict[str, str], *, named: bool) -> str:
    """Join the distinct reasons. If `named`, each follows the keys of the metrics that have it."""
    keys_of: dict[str, list[str]] = {}
    for key, reason in reasons.items():
        keys_of.setdefault(reason, []).append(key)
    return "; ".join(
        f"{', '.join(keys)}: {reason}" if named else reason for reason, keys in keys_of.items()
    )


def value_text(curves: Curves, number: float) -> str:
    """Return a value of the curves' setting for people to read, with its unit."""
    unit = unit_of(curves.variable)
    if math.isinf(number):
        return "∞"
    if unit == "Hz":
        return frequency_text(number)
    if unit == "m":
        return length_text(number, 4)
    digits = short(rounded(number, 6) if number % 1 else number)
    return digits + unit if unit in ("", "°", "×") else f"{digits} {unit}"


def gap_notes(curves: Curves, points: Sequence[Point]) -> list[str]:
    """Return a sentence for each reason that the curves have a gap, which says where."""
    # Refusals of one setting differ only in the value that they quote, so one stands for all.
    first_refusal: dict[str, str] = {}
    places: dict[str, list[Point]] = {}
    for point in points:
        for reason in dict.fromkeys(point.undefined.values()):
            if point.refused:
                reason = first_refusal.setdefault(re.sub(r"-?[0-9.]+", "", reason), reason)
            places.setdefault(reason, []).append(point)
    notes = []
    for reason, found in places.items():
        if found[0].refused and len({(*point.undefined.values(),) for point in found}) > 1:
            reason = f"at {value_text(curves, found[0].value.number)}, for example, {reason}"
        word = "Refused" if found[0].refused else "Gap"
        notes.append(f"{word} for {_where(curves, found)}: {reason}.")
    return notes


def caveat_notes(curves: Curves, points: Sequence[Point]) -> list[str]:
    """Return a sentence for each kind of caveat, which says where it holds and quotes the first."""
    places: dict[str, list[tuple[Point, str]]] = {}
    for point in points:
        for caveat in dict.fromkeys(point.caveats.values()):
            places.setdefault(re.sub(r"-?[0-9.]+", "", caveat), []).append((point, caveat))
    notes = []
    for found in places.values():
        first, caveat = found[0]
        if len({text for _, text in found}) > 1:
            caveat = f"at {value_text(curves, first.value.number)}, for example, {caveat}"
        notes.append(f"Caveat for {_where(curves, [point for point, _ in found])}: {caveat}.")
    return notes


def _where(curves: Curves, points: Sequence[Point]) -> str:
    """Return which tapers and values the points are at, as in "Hann from 2 m to 8 m"."""
    labels_of: dict[str, list[str]] = {}
    for index, label in enumerate(curves.labels):
        if numbers := {point.value.number for point in points if point.index == index}:
            labels_of.setdefault(_stretches(curves, numbers), []).append(label)
    return "; ".join(
        f"{'every taper' if len(labels) == len(curves.labels) > 1 else ', '.join(labels)} {where}"
        for where, labels in labels_of.items()
    )


def _stretches(curves: Curves, numbers: set[float]) -> str:
    every = sorted({value.number for value in curves.values})
    runs = [list(run) for is_in, run in groupby(every, numbers.__contains__) if is_in]
    if len(numbers) == len(every) > 1:
        return "at every value"
    if len(runs) > _MAX_STRETCHES:
        return f"at {len(numbers)} of {len(every)} values"
    ends = [(value_text(curves, run[0]), value_text(curves, run[-1])) for run in runs]
    return " and ".join(f"at {a}" if a == b else f"from {a} to {b}" for a, b in ends)
