"""The best level in the quiet zones against efficiency."""

from collections.abc import Sequence

from ...model.evaluation import Result
from ...model.tapers import Taper, quiet_taper
from ...model.verdicts import FLOOR_DB, Verdict
from ...studies.quiet import Curve
from ..style import Figure, Look, Trace, as_text, axis, figure, level_text, line, markers
from .tradeoff import clickable

_QUIET_SLOT, _GREY_SLOT = 6, 1
_ROOM_DB = 3.0


def efficiency_figure(
    curve: Curve, look: Look, marked: Sequence[Result] = (), current: Taper | None = None
) -> Figure:
    """`marked` are tapers to set beside the curve, and `current` is the one of them to ring.

    They are scored as the curve's designs are. A design that the steps left short of its efficiency
    stands at the one that it has. A point's `customdata` is its SPEC.
    """
    found = {point.efficiency: point.verdict for point in curve.points if point.verdict}
    x = [dict(verdict.missed).get("efficiency", asked) for asked, verdict in found.items()]
    y = [verdict.level_db for verdict in found.values()]
    bounds = [verdict.bound_db for verdict in found.values()]
    others = [place for result in marked if (place := _place(result, curve))]
    levels = [*y, *bounds, *(level_db for _, _, level_db in others)]
    low, high = min(levels, default=FLOOR_DB), max(levels, default=0)
    texts = [_describe(asked, verdict) for asked, verdict in found.items()]
    specs = [quiet_taper(curve.kind, at, curve.guard_db, built=curve.built).spec for at in found]
    colour, name, limit = look.colour(_QUIET_SLOT), f"{curve.kind.capitalize()} designs", "Bound"
    if curve.built:
        name += " as built"
    if any(verdict.on_steps for verdict in found.values()):
        limit = "Bound with no steps"
    elif curve.kind == "phase":
        limit = "Bound with free amplitudes"
    data = [
        line(list(found), bounds, look.ink, look.stroke * 0.7, "dot", name=limit, showlegend=True),
        line(x, y, colour, look.stroke, name=name, showlegend=True),
        markers(x, y, {"size": look.size * 0.7, "color": colour}, **clickable(texts, specs)),
        _refusals(curve, high + 1.5 * _ROOM_DB, look),
        *(_mark(*place, look, ringed=place[0] == current) for place in others),
    ]
    title = "Zone peak as built (dB)" if curve.built else "Zone peak (dB)"
    return figure(
        look,
        data,
        axis(look, "Efficiency", (0, 1.04), fixedrange=True),
        axis(look, title, (low - _ROOM_DB, high + 2 * _ROOM_DB), fixedrange=True),
        hovermode="closest",
    )


def _describe(efficiency: float, verdict: Verdict) -> str:
    heading = f"Efficiency {efficiency:g} or more"
    if verdict.shortfall:
        heading += f", but on these steps {verdict.shortfall}"
    return f"{heading}<br>{verdict.text.replace('; ', '<br>')}"


def _place(result: Result, curve: Curve) -> tuple[Taper, float, float] | None:
    """A taper with its efficiency and its level, unless that is pending."""
    if curve.built:
        level_db = result.built_zone_db
    else:
        result = result.ideal or result
        level_db = result.metrics.get("zone_peak_db")
    return None if level_db is None else (result.taper, result.measurement.efficiency, level_db)


def _refusals(curve: Curve, height: float, look: Look) -> Trace:
    """The efficiencies at which the rules cannot all hold, along the top."""
    refused = [point for point in curve.points if point.problem]
    return markers(
        [point.efficiency for point in refused],
        [height] * len(refused),
        {"symbol": "x", "size": look.size * 0.6, "color": look.colour(_GREY_SLOT)},
        name="No design",
        showlegend=bool(refused),
        hovertext=[(point.problem or "").replace("; ", "<br>") for point in refused],
        hovertemplate="%{hovertext}<extra></extra>",
    )


def _mark(taper: Taper, efficiency: float, level_db: float, look: Look, *, ringed: bool) -> Trace:
    """The current design lies on or by the curve, so the legend names it and not a label."""
    label = as_text(taper.label)
    hover = {
        "hovertext": [f"{label}<br>Efficiency {efficiency:.2f}<br>{level_text(level_db)}"],
        "hovertemplate": "%{hovertext}<extra></extra>",
    }
    if ringed:
        ring = {"symbol": "circle-open", "size": look.size * 1.4, "color": look.ink}
        named = {"name": "Current design", "showlegend": True}
        return markers([efficiency], [level_db], ring, **named, **hover)
    square = {"symbol": "square", "size": look.size * 0.65, "color": look.colour(_GREY_SLOT)}
    side = "top left" if efficiency > 0.8 else "top center"
    return markers([efficiency], [level_db], square, text=[label], textposition=side, **hover)
