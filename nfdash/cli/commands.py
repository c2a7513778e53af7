"""The subcommands. Each reads its flags, calls the model, and prints or writes the result."""

import gc
import json
import re
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from .. import __version__, export
from ..export import curves as curve_files
from ..export import data, text
from ..model import optimize, paper, sweep
from ..model.caching import memoized, no_cache
from ..model.hardware import Hardware
from ..model.metrics import METRICS
from ..model.parameters import Parameter
from ..model.scenario import Scenario
from ..model.specification import Specification
from ..model.tapers import DEPTH_FACTOR, FAMILIES, WIDTH_FACTOR, spec_form
from ..model.units import InputError, Number, quoted
from ..model.variables import Variable
from ..view.curve_values import MAX_POINTS, read_values
from ..view.curves import Curves, variable_named
from ..view.results import ViewResults, evaluate_view
from ..view.settings import GROUP_OF, VARIABLES, CurveAxes, Plots, TradeoffAxes, ViewState
from .console import Command, echo, echo_err, progress
from .options import given_settings, pin_option, read_view, view_flags

_PORT = Parameter("port", "Port", Number(0, 65535, whole=True), 8050)
_USER_KEYS = ("user-range", "user-angle", "snr")
_BAR_PERIOD_S = 1.0
# Click leaves a paragraph that starts with \b as it is laid out.
_TAPER_HELP = "\b\nTapers:\n" + "\n".join(
    f"  {spec_form(name)}\n      {family.help}" for name, family in FAMILIES.items()
)
_VARY_HELP = f"SETTING: {', '.join(VARIABLES)}\n\nKEY: {', '.join(METRICS)}"
_SHOWN = (Plots, CurveAxes, TradeoffAxes)  # These settings say what an exported figure shows.
_json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
_force_option = click.option("--force", is_flag=True, help="Replace files that exist.")


def _read_view(flags: dict[str, Any]) -> ViewState:
    """Return the view that the flags describe, and print the notes on how its files were read."""
    view, notes = read_view(flags)
    for note in notes:
        echo_err(note)
    return view


def _evaluate(flags: dict[str, Any]) -> ViewResults:
    """Evaluate the view that the flags describe, with a progress bar for quiet designs.

    The notes on how files were read are printed only on success, so that an error stays one line.
    """
    (view, notes), cache = read_view(flags), memoized(no_cache)
    tapers = [*view.tapers, *(pin.taper for pin in view.pins)]
    designs = sum(taper.definition.needs_zones for taper in tapers)
    if designs and sys.stderr.isatty():
        with progress("Designing") as show:
            while pending := evaluate_view(view, cache, _BAR_PERIOD_S).complete().unfinished:
                show(1 - sum(1 - fraction for fraction in pending.values()) / designs)
    results = evaluate_view(view, cache).complete()
    for note in notes:
        echo_err(note)
    return results


def _print(document: dict[str, Any], plain_text: str, as_json: bool) -> None:
    echo(json.dumps(document, allow_nan=False) if as_json else plain_text)


def _read_factors(parameter: Parameter, comma_separated: str | None) -> list[float]:
    return [parameter.read(text) for text in comma_separated.split(",")] if comma_separated else []


def _write(path: Path, content: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    except OSError as error:
        raise InputError("output", f"{str(path)!r} cannot be written: {error.strerror}") from None


def _refuse_to_overwrite(paths: list[Path], force: bool) -> None:
    for path in paths:
        if not force and path.exists():
            raise InputError(
                "output", f"{str(path)!r} exists; give another --output, or --force to replace it"
            )


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="nfdash")
def cli() -> None:
    """Near-field beam design. With no command, it serves the dashboard."""


@cli.command(cls=Command)
@click.option("--host", default="127.0.0.1", show_default=True, help="0.0.0.0 lets others connect.")
@click.option(
    "--port", default="8050", show_default=True, help="If it is busy, the next free one is used."
)
@click.option("--no-browser", is_flag=True, help="Do not open a browser.")
def serve(host: str, port: str, no_browser: bool) -> None:
    """Serve the dashboard."""
    number = _PORT.read(port)
    gc.disable()  # Collecting while Dash loads only slows the start. The server enables it again.
    from ..server.serve import run
    from ..web.app import create_app

    run(create_app, host, number, open_browser=not no_browser)


@cli.command(cls=Command, epilog=_TAPER_HELP)
@view_flags(Scenario, Hardware, more=_USER_KEYS, tapers=True)
@pin_option
@_json_option
def metrics(as_json: bool, **flags: Any) -> None:
    """Print each taper's metrics."""
    results = _evaluate(flags)
    _print(text.document(results), text.metrics_text(results), as_json)


class _VaryCommand(Command):
    """A command whose VALUES may start with a minus sign, which Click would take for a flag."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        args = list(args)
        for index in range(1, len(args)):
            if not args[index - 1].startswith("--") or "=" in args[index - 1]:
                # Every setting reads a true minus sign as a hyphen.
                args[index] = re.sub(r"^-(?=[0-9.])", "\u2212", args[index])
        return super().parse_args(ctx, args)


@cli.command("vary", cls=_VaryCommand, epilog=_VARY_HELP)
@click.argument("setting")
@click.argument("values")
@view_flags(Scenario, Hardware, more=_USER_KEYS, tapers=True)
@click.option("--log", "is_log", is_flag=True, help="Space LOW:HIGH:COUNT by equal ratios.")
@click.option(
    "--metric", "keys", multiple=True, metavar="KEY", help="May repeat. [default: all of them]"
)
@click.option(
    "--output",
    "-o",
    type=Path,
    help="Write a .csv file, or a .png or .svg chart, in place of the tables. "
    "A chart of several metrics is a file for each, with the key added to its name.",
)
@_force_option
@_json_option
def vary_command(
    setting: str,
    values: str,
    is_log: bool,
    keys: tuple[str, ...],
    output: Path | None,
    force: bool,
    as_json: bool,
    **flags: Any,
) -> None:
    """Print each taper's metrics at each value of one setting.

    VALUES is a list such as 1m,2m,5m, or LOW:HIGH:COUNT such as -60:60:25. Each point is what
    `nfdash metrics` gives with that one flag changed.
    """
    variable = variable_named(setting)
    view, notes = _view_to_vary(flags, variable, values)
    chosen = read_values(variable, values, view.scenario, log=is_log)
    held = [name for name in given_settings(flags) if GROUP_OF[name] != "display"]
    curves = Curves(view, variable, chosen, keys, held)
    paths = _curve_paths(output, curves.keys) if output else {}
    _refuse_to_overwrite(list(paths), force)
    with progress("Varying") as show:
        points, _ = curves.measure(on_progress=show)
    for note in notes:
        echo_err(note)
    for path, key in paths.items():
        extension = path.suffix[1:].lower()
        _write(path, curve_files.curves_file(curves, points, extension, key=key, log=is_log))
        (echo_err if as_json else echo)(str(path))
    if as_json or not output:
        heading = f"Each row changes {variable.name} in: {text.describe(view.scenario)}"
        table = f"{heading}\n\n{curve_files.curves_text(curves, points)}"
        _print(curve_files.document(curves, points), table, as_json)


def _view_to_vary(
    flags: dict[str, Any], variable: Variable, values: str
) -> tuple[ViewState, list[str]]:
    """Return what `read_view` does. Flags that hold only for some of the values take one of those.

    An example is --keep-elements 200, which does not fit the default number of elements.
    """
    try:
        return read_view(flags)
    except InputError:
        if not variable.family:
            for value in re.split("[,;]", values)[:MAX_POINTS] + values.split(":")[:2]:
                with suppress(InputError):
                    return read_view(flags | {variable.name.replace("-", "_"): value})
        raise


def _curve_paths(output: Path, keys: list[str]) -> dict[Path, str]:
    """Return the files to write, each with the metric that it shows if it is a chart."""
    extension = output.suffix[1:].lower()
    if extension not in curve_files.EXTENSIONS:
        problem = f"{quoted(output.name)} is not allowed; give a name ending in .csv, .png or .svg"
        raise InputError("output", problem)
    if extension == "csv" or len(keys) == 1:
        return {output: keys[0]}
    return {output.with_stem(f"{output.stem}-{key}"): key for key in keys}


@cli.command("sweep", cls=Command)
@view_flags(Scenario)
@click.option("--beamwidth-factors", metavar="A,B,...", help="Sweep these instead of the usual 20.")
@click.option("--beamdepth-factors", metavar="A,B,...", help="Sweep these instead of the usual 20.")
@click.option("--output", "-o", type=Path, help="Write to this file instead of standard output.")
@_force_option
def sweep_command(
    beamwidth_factors: str | None,
    beamdepth_factors: str | None,
    output: Path | None,
    force: bool,
    **flags: Any,
) -> None:
    """Write the metrics of a grid of Slepian designs as CSV."""
    scenario = _read_view(flags).scenario
    sweep.check(scenario)
    widths = _read_factors(WIDTH_FACTOR, beamwidth_factors) or sweep.WIDTH_FACTORS
    depths = _read_factors(DEPTH_FACTOR, beamdepth_factors) or sweep.DEPTH_FACTORS
    _refuse_to_overwrite([output] if output else [], force)
    factors, rows = sweep.grid(widths, depths), []
    with click.progressbar(length=len(factors), label="Sweeping", file=sys.stderr) as bar:
        for step in sweep.sweep_steps(scenario, factors):
            rows += step
            bar.update(len(step))
    table = data.sweep_csv(factors, rows, sweep.reference_tapers(scenario))
    if output:
        _write(output, table.encode())
    else:
        click.echo(table, nl=False)


@cli.command("optimize", cls=Command)
@view_flags(Scenario, Specification)
@_json_option
def optimize_command(as_json: bool, **flags: Any) -> None:
    """Design a taper to a specification. Exits 1 if a limit is missed."""
    view = _read_view(flags)
    with progress("Optimising") as show:
        optimization = optimize.optimize(view.scenario, view.specification, show)
    optimized = evaluate_view(ViewState(view.scenario, tapers=(optimization.result.taper,)))
    compared = evaluate_view(
        ViewState(view.scenario, tapers=(optimization.start.taper, optimization.result.taper))
    )
    sections = [
        text.metrics_text(compared),
        "\n".join([optimization.verdict, *optimization.summary()]),
        f"Use it with --taper {optimization.result.taper.spec}",
    ]
    _print(
        text.document(optimized) | {"optimization": optimization.to_dict()},
        "\n\n".join(sections),
        as_json,
    )
    if not optimization.met:
        missed = (
            "; ".join(str(limit) for limit in optimization.limits if not limit.met)
            or optimization.summary()[1]
        )
        echo_err(f"nfdash: the nearest design falls short. {missed}")
        sys.exit(1)


@cli.command("export", cls=Command, epilog="FILES: " + ", ".join(export.NAMES))
@click.argument("files", nargs=-1)
@view_flags(Scenario, Hardware, *_SHOWN, more=(*_USER_KEYS, "selected"), tapers=True)
@pin_option
@click.option(
    "--output",
    "-o",
    type=Path,
    default="nfdash-export",
    show_default=True,
    help="The folder to write to.",
)
@_force_option
def export_command(files: tuple[str, ...], output: Path, force: bool, **flags: Any) -> None:
    """Write weights, data, figures and a report. Weights and the map are the last taper's."""
    results = _evaluate(flags)
    for offer in text.boresight_offer(results.view.scenario).values():
        echo_err(offer)
    names = list(files or export.usual(results.view))
    _refuse_to_overwrite([output / name for name in names], force)
    for name, content in {name: export.export(name, results) for name in names}.items():
        _write(output / name, content)
        echo(str(output / name))
        for note in export.remarks(name, results):
            echo_err(note)


@cli.command("paper")
@_json_option
def paper_command(as_json: bool) -> None:
    """Compute the paper's tables afresh, beside the printed values."""
    tables = paper.reproduce()
    _print(tables, text.paper_text(tables), as_json)
