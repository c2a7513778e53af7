"""The flags that describe a view, and the reading of them and of the files that they name."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import click

from .. import io
from ..io import cells, columns, vocabulary
from ..model.parameters import Parameter, parameters_of
from ..model.scenario import Scenario
from ..model.tapers import SPEC_HELP, is_packed_feed
from ..model.units import Choice, InputError
from ..view import links
from ..view.editing import ViewEditor
from ..view.settings import GROUP_OF, PARAMETERS, ViewState

Callback = Callable[..., None]
Decorator = Callable[[Callback], Callback]

_FORMS = {"array": "line, ring or file:PATH"}
_ANSWERS = ("column", "unit", "beam")  # the flags that answer a question on weights
_TAPER_OPTIONS = [
    click.option(
        "--taper",
        multiple=True,
        metavar="SPEC",
        help=f"{SPEC_HELP}; file:PATH for your own taper, or feed:PATH for a whole excitation. "
        "May repeat.",
    ),
    click.option(
        "--column",
        multiple=True,
        metavar="NAME",
        help="The heading, column number, sheet or variable that holds a file's weights. "
        "Give it once for all files, or once for each.",
    ),
    click.option(
        "--unit",
        multiple=True,
        metavar="UNIT",
        help=f"What a file's weights are in: {vocabulary.UNIT_HELP}. Repeats like --column.",
    ),
    click.option(
        "--beam",
        multiple=True,
        metavar="row:N|column:N",
        help="The beam of a codebook to take, counted from 1. Repeats like --column.",
    ),
    click.option(
        "--conjugate", is_flag=True, help="A feed's phases are lags, with time as exp(-jωt)."
    ),
]
_VIEW_OPTIONS = [
    click.option(
        "--array-unit",
        metavar="UNIT",
        help=f"The unit of --array file:PATH: {', '.join(vocabulary.LENGTH_UNITS)}. "
        "[default: what the file says, or else m]",
    ),
    click.option(
        "--array-column",
        metavar="NAME",
        help="The sheet or variable that holds the positions, or the columns of x, y and z, "
        "such as 1,2,3 or Sheet1:E,N,U.",
    ),
    click.option(
        "--scenario", metavar="FILE", help="Start from a scenario file; flags override it."
    ),
    click.option("--link", metavar="URL", help="Start from a link; flags override it."),
]


def view_flags(*groups: type, more: tuple[str, ...] = (), tapers: bool = False) -> Decorator:
    """A flag for each parameter of the groups, and the other ways to give a view."""
    items = [
        *(item for group in groups for item in parameters_of(group)),
        *(PARAMETERS[name] for name in more),
    ]
    options = [*map(_option, items), *(_TAPER_OPTIONS if tapers else ()), *_VIEW_OPTIONS]

    def decorate(command: Callback) -> Callback:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _option(item: Parameter) -> Decorator:
    text = f"{item.help or item.label + '.'} Give {_FORMS.get(item.name, item.kind.allowed)}."
    if item.repeats:
        text += " May repeat."
    elif item.default is not None:
        text += f" [default: {item.write(item.default)}]"
    if isinstance(item.kind, Choice) and "on" in item.kind.options:
        text += " Alone, it means on."
        return click.option(
            f"--{item.name}", metavar="[VALUE]", is_flag=False, flag_value="on", help=text
        )
    return click.option(f"--{item.name}", metavar="VALUE", multiple=item.repeats, help=text)


def read_view(flags: dict[str, Any]) -> tuple[ViewState, list[str]]:
    """The view, and sentences on what was clamped and on how each file was read."""
    editor = ViewEditor()
    if path := flags["scenario"]:
        links.load_scenario_file(editor, io.read_file(path))
    links.load_link(editor, flags["link"] or "")
    layout, accounts = _read_layout(flags)
    given = {name.replace("_", "-"): value for name, value in (flags | layout).items()}
    settings = [
        (name, value)
        for name, item in PARAMETERS.items()
        if given.get(name) is not None
        for value in (given[name] if item.repeats else [given[name]])
    ]
    readings = _read_tapers(flags, editor.view, settings)
    tapers = [
        ("taper", readings[index].taper if index in readings else spec)
        for index, spec in enumerate(flags.get("taper", ()))
    ]
    editor.load([*tapers, *settings])
    accounts += [reading.account for reading in readings.values()]
    return editor.view_or_raise(), [*editor.notes, *accounts]


def _scenario(view: ViewState, settings: list[tuple[str, Any]]) -> Scenario:
    """The one that the flags give, which a file's matrix must fit."""
    editor = ViewEditor(view)
    editor.load(pair for pair in settings if GROUP_OF[pair[0]] == "scenario")
    return editor.view_or_raise().scenario


def _read_layout(flags: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    kind, _, path = (flags["array"] or "").partition(":")
    if kind.lower() != "file":
        _check_unused(flags, ("array_unit", "array_column"), "--array file:PATH")
        return {}, []
    with _naming_flags("array-"):
        found = io.read_positions(path, flags["array_unit"], flags["array_column"])
    return {"array": found.layout()}, [found.account]


def _read_tapers(
    flags: dict[str, Any], view: ViewState, settings: list[tuple[str, Any]]
) -> dict[int, io.ImportedWeights]:
    """The files that --taper names, by their place among the tapers."""
    uses = {"file": "taper", "feed": "conjugate" if flags.get("conjugate") else "feed"}
    files = {}
    for index, spec in enumerate(flags.get("taper", ())):
        kind, _, path = spec.partition(":")
        if kind.lower() in uses and not is_packed_feed(spec):
            files[index] = path, uses[kind.lower()]
    if not files:
        _check_unused(flags, _ANSWERS, "--taper file:PATH or feed:PATH")
    if all(use == "taper" for _, use in files.values()):
        _check_unused(flags, ("conjugate",), "--taper feed:PATH")
    answers = zip(*(_one_each(flags, name, len(files)) for name in _ANSWERS), strict=True)
    readings = {}
    for (index, (path, use)), (column, unit, beam) in zip(files.items(), answers, strict=True):
        scenario = _scenario(view, settings)
        with _naming_flags(""):
            readings[index] = io.read_weights(path, column, unit, use, beam, scenario)
    return readings


def _one_each(flags: dict[str, Any], name: str, count: int) -> list[str | None]:
    """An empty one leaves that file to speak for itself."""
    given = [text or None for text in flags.get(name) or [""]]
    if len(given) not in (1, count):
        raise InputError(
            name, f"there are {len(given)}; give one, or one for each of {count} files"
        )
    return given * count if len(given) == 1 else given


def _check_unused(flags: dict[str, Any], names: tuple[str, ...], needed: str) -> None:
    for name in names:
        if flags.get(name):
            raise InputError(name.replace("_", "-"), f"it has no file to act on; give {needed}")


@contextmanager
def _naming_flags(prefix: str) -> Iterator[None]:
    """Add to a reader's question the flag that answers it."""
    try:
        yield
    except cells.Question as asked:
        raise InputError(asked.name, f"{asked.problem} ({_flags_for(asked, prefix)})") from None


def _flags_for(asked: cells.Question, prefix: str) -> str:
    if asked.asks == "use":
        return "with --taper feed:PATH"
    text, shape = f"with --{prefix}{asked.asks}", asked.offer.shape
    if shape and asked.asks == "column":
        return f"{text}; for a codebook, --beam row:N or --beam column:N"
    if shape and asked.asks == "beam" and columns.is_rectangle(shape):
        return "{}; if it is one beam, give --rows {} --elements {}".format(text, *shape)
    return text
