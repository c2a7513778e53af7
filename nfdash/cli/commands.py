"""The subcommands. Each reads its flags, calls one study, and prints."""

import gc
import json
import sys
from pathlib import Path
from typing import Any

import click

from .. import __version__, export
from ..export import data, text
from ..export.text import document, metrics_text
from ..model import optimize, paper, sweep
from ..model.caching import memoized, no_cache
from ..model.hardware import Hardware
from ..model.parameters import Parameter
from ..model.scenario import Scenario
from ..model.specification import Specification
from ..model.tapers import DEPTH_FACTOR, FAMILIES, WIDTH_FACTOR, spec_form
from ..model.units import InputError, Number
from ..view import notices
from ..view.results import ViewResults, evaluate_view
from ..view.settings import ViewState
from .console import Command, echo, echo_err, progress
from .options import read_view, view_flags

_PORT = Parameter("port", "Port", Number(0, 65535, whole=True), 8050)
_USER = ("user-range", "user-angle", "snr")
_BAR_PERIOD_S = 1.0
# Click leaves a paragraph that starts with \b as it is laid out.
_TAPERS = "\b\nTapers:\n" + "\n".join(
    f"  {spec_form(name)}\n      {family.help}" for name, family in FAMILIES.items()
)
_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


def _view(flags: dict[str, Any]) -> ViewState:
    view, remarks = read_view(flags)
    for remark in remarks:
        echo_err(remark)
    return view


def _study(flags: dict[str, Any]) -> ViewResults:
    """How files were read is told only on success, so that an error stays one line."""
    (view, remarks), cache = read_view(flags), memoized(no_cache)
    designs = sum(taper.definition.needs_zones for taper in view.tapers)
    if designs and sys.stderr.isatty():
        with progress("Designing") as show:
            while pending := evaluate_view(view, cache, _BAR_PERIOD_S).complete().pending:
                show(1 - sum(1 - share for share in pending.values()) / designs)
    found = evaluate_view(view, cache).complete()
    for remark in remarks:
        echo_err(remark)
    return found


def _print(data: dict[str, Any], text: str, as_json: bool) -> None:
    echo(json.dumps(data, allow_nan=False) if as_json else text)


def _factors(item: Parameter, listed: str | None) -> list[float]:
    return [item.read(text) for text in listed.split(",")] if listed else []


def _write(path: Path, content: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    except OSError as error:
        raise InputError("output", f"{str(path)!r} cannot be written: {error.strerror}") from None


def _check_free(paths: list[Path], force: bool) -> None:
    for path in paths:
        if not force and path.exists():
            raise InputError(
                "output", f"{str(path)!r} exists; give another --output, or --force to replace it"
            )


_force = click.option("--force", is_flag=True, help="Replace files that exist.")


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
    gc.disable()  # until the app is built: collecting while Dash loads only slows the start
    from ..server.serve import run
    from ..web.app import create_app

    run(create_app, host, number, open_browser=not no_browser)


@cli.command(cls=Command, epilog=_TAPERS)
@view_flags(Scenario, Hardware, more=_USER, tapers=True)
@_json
def metrics(as_json: bool, **flags: Any) -> None:
    """Print each taper's metrics."""
    found = _study(flags)
    fixes = (notice.fix for notice in notices.advice(found) if notice.fix)
    offers = [text.as_flags(fix) for fix in fixes if "taper" not in dict(fix.pairs)]
    _print(text.document(found), "\n".join([text.metrics_text(found), *offers]), as_json)


@cli.command("sweep", cls=Command)
@view_flags(Scenario)
@click.option("--beamwidth-factors", metavar="A,B,...", help="Sweep these instead of the usual 20.")
@click.option("--beamdepth-factors", metavar="A,B,...", help="Sweep these instead of the usual 20.")
@click.option("--output", "-o", type=Path, help="Write to this file instead of standard output.")
@_force
def sweep_command(
    beamwidth_factors: str | None,
    beamdepth_factors: str | None,
    output: Path | None,
    force: bool,
    **flags: Any,
) -> None:
    """Write the metrics of a grid of Slepian designs as CSV."""
    scenario = _view(flags).scenario
    if reason := sweep.unsupported_reason(scenario):
        raise InputError("array", reason)
    widths = _factors(WIDTH_FACTOR, beamwidth_factors) or sweep.WIDTH_FACTORS
    depths = _factors(DEPTH_FACTOR, beamdepth_factors) or sweep.DEPTH_FACTORS
    _check_free([output] if output else [], force)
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
@_json
def optimize_command(as_json: bool, **flags: Any) -> None:
    """Design a taper to a specification. Exits 1 if a limit is missed."""
    view = _view(flags)
    with progress("Optimising") as show:
        found = optimize.optimize(view.scenario, view.specification, show)
    shown = evaluate_view(ViewState(view.scenario, tapers=(found.result.taper,)))
    compared = evaluate_view(
        ViewState(view.scenario, tapers=(found.start.taper, found.result.taper))
    )
    text = [
        metrics_text(compared),
        "\n".join([found.verdict, *found.summary()]),
        f"Use it with --taper {found.result.taper.spec}",
    ]
    _print(document(shown) | {"optimization": found.to_dict()}, "\n\n".join(text), as_json)
    if not found.met:
        missed = (
            "; ".join(str(limit) for limit in found.limits if not limit.met) or found.summary()[1]
        )
        echo_err(f"nfdash: the nearest design falls short. {missed}")
        sys.exit(1)


@cli.command("export", cls=Command, epilog="FILES: " + ", ".join(export.EXPORTS))
@click.argument("files", nargs=-1)
@view_flags(
    Scenario, Hardware, more=(*_USER, "selected", "map", "envelope", "band-offset"), tapers=True
)
@click.option(
    "--output",
    "-o",
    type=Path,
    default="nfdash-export",
    show_default=True,
    help="The folder to write to.",
)
@_force
def export_command(files: tuple[str, ...], output: Path, force: bool, **flags: Any) -> None:
    """Write weights, data, figures and a report. Weights and the map are the last taper's."""
    found = _study(flags)
    for offer in text.boresight_offer(found.view.scenario).values():
        echo_err(offer)
    names = list(files or export.usual(found.view))
    _check_free([output / name for name in names], force)
    for name, content in {name: export.export(name, found) for name in names}.items():
        _write(output / name, content)
        echo(str(output / name))
        for remark in export.remarks(name, found):
            echo_err(remark)


@cli.command("paper")
@_json
def paper_command(as_json: bool) -> None:
    """Compute the paper's tables afresh, beside the printed values."""
    data = paper.reproduce()
    _print(data, text.paper_text(data), as_json)
