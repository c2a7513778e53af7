"""The metrics table as a plain LaTeX tabular, which needs no package."""

import math

from ..model.metrics import METRICS
from ..model.study import Study
from .versions import table_version

_ESCAPES = {
    **{mark: "\\" + mark for mark in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "°": r"$^\circ$"},
}
# Printed, since a reader of the typeset table never sees the comments.
_FOOTNOTE = "$^*$Flatters the beam: a higher level lies outside what it measures."


def metrics_latex(study: Study) -> str:
    keys = study.print_columns
    metrics = [METRICS[key] for key in keys]
    head = [
        ["Taper", *(_text(m.label) for m in metrics)],
        ["", *(_text(m.unit and f"({m.unit})") for m in metrics)],
    ]
    body = []
    for index, result in study.results.items():
        values, caveats = study.values(result), result.caveats
        cells = (_number(key, values[key]) + "$^*$" * (key in caveats) for key in keys)
        body.append([_text(study.label(index)), *cells])
    bounds = [
        f"{study.label(i)}: {r.bound_text}." for i, r in study.results.items() if r.bound_text
    ]
    lines = [
        f"% nfdash metrics table, format {table_version(keys)}",
        *(f"% {sentence}" for sentence in study.undefined + study.caveats),
        r"\begin{tabular}{l" + "r" * len(metrics) + "}",
        r"\hline",
    ]
    for part in (head, body):
        lines += [" & ".join(row) + r" \\" for row in part] + [r"\hline"]
    for note in [_FOOTNOTE] * bool(study.caveats) + list(map(_text, bounds)):
        lines.append(rf"\multicolumn{{{len(keys) + 1}}}{{l}}{{\footnotesize {note}}} \\")
    return "\n".join([*lines, r"\end{tabular}", ""])


def _text(label: str) -> str:
    return "{" + "".join(_ESCAPES.get(character, character) for character in label) + "}"


def _number(key: str, value: float | None) -> str:
    if value is None:
        return "undefined"
    return r"$\infty$" if math.isinf(value) else f"${METRICS[key].format(value)}$"
