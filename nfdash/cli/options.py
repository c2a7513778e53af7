"""The command-line flags that describe a view.

`view_flags` makes a flag from each setting's declaration, and `read_view` turns the flags, and the
files that they name, into a ViewState.
"""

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

_ALLOWED_OVERRIDES = {"array": "line, ring or file:PATH"}
_WEIGHT_FILE_FLAGS = ("column", "unit", "beam")  # These flags say how to read a file of weights.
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
pin_option = click.option(
    "--pin",
    multiple=True,
    metavar="SPEC/KEY=VALUE/...",
    help="Compare with a taper on other settings, such as hann/frequency=28GHz/focus-range=2m. "
    "The settings that it leaves out are the defaults. May repeat.",
)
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
    """Return a decorator that adds a flag for each setting of these ParameterSet classes.

    `more` names further settings, and `tapers` adds --taper and its companions. The flags for a
    positions file, a scenario file and a link are always added.
    """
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
    allowed = _ALLOWED_OVERRIDES.get(item.name, item.kind.allowed)
    text = f"{item.help or item.label + '.'} Give {allowed}."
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
    """Return the view, and sentences on what was clamped and on how each file was read."""
    editor = ViewEditor()
    if path := flags["scenario"]:
        links.load_scenario_file(editor, io.read_file(path))
    links.load_link(editor, flags["link"] or "")
    array_setting, accounts = _read_array_file(flags)
    given = {name.replace("_", "-"): value for name, value in (flags | array_setting).items()}
    settings = [
        (name, value)
        for name, item in PARAMETERS.items()
        if given.get(name) is not None
        for value in (given[name] if item.repeats else [given[name]])
    ]
    imported = _read_tapers(flags, editor.view, settings)
    tapers = [
        ("taper", imported[index].taper if index in imported else spec)
        for index, spec in enumerate(flags.get("taper", ()))
    ]
    editor.load([*tapers, *settings, *(("pin", text) for text in flags.get("pin", ()))])
    accounts += [weights.account for weights in imported.values()]
    return editor.view_or_raise(), [*editor.notes, *accounts]


def given_settings(flags: dict[str, Any]) -> list[str]:
    """Return the names of the settings that have a flag in this command."""
    return [name for name in PARAMETERS if flags.get(name.replace("-", "_")) is not None]


def _scenario_of_flags(view: ViewState, settings: list[tuple[str, Any]]) -> Scenario:
    """Return the scenario that the flags give, which a file's matrix of weights must fit."""
    editor = ViewEditor(view)
    editor.load(pair for pair in settings if GROUP_OF[pair[0]] == "scenario")
    return editor.view_or_raise().scenario


def _read_array_file(flags: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """Return the `array` setting from --array file:PATH, and a sentence on how it was read."""
    kind, _, path = (flags["array"] or "").partition(":")
    if kind.lower() != "file":
        _check_unused(flags, ("array_unit", "array_column"), "--array file:PATH")
        return {}, []
    with _suggesting_flags("array-"):
        positions = io.read_positions(path, flags["array_unit"], flags["array_column"])
    return {"array": positions.layout()}, [positions.account]


def _read_tapers(
    flags: dict[str, Any], view: ViewState, settings: list[tuple[str, Any]]
) -> dict[int, io.ImportedWeights]:
    """Read the files that --taper names, and return them by their index among the tapers."""
    uses = {"file": "taper", "feed": "conjugate" if flags.get("conjugate") else "feed"}
    files = {}
    for index, spec in enumerate(flags.get("taper", ())):
        kind, _, path = spec.partition(":")
        if kind.lower() in uses and not is_packed_feed(spec):
            files[index] = path, uses[kind.lower()]
    if not files:
        _check_unused(flags, _WEIGHT_FILE_FLAGS, "--taper file:PATH or feed:PATH")
    if all(use == "taper" for _, use in files.values()):
        _check_unused(flags, ("conjugate",), "--taper feed:PATH")
    answers = zip(
        *(_one_for_each_file(flags, name, len(files)) for name in _WEIGHT_FILE_FLAGS), strict=True
    )
    imported = {}
    for (index, (path, use)), (column, unit, beam) in zip(files.items(), answers, strict=True):
        scenario = _scenario_of_flags(view, settings)
        with _suggesting_flags(""):
            imported[index] = io.read_weights(path, column, unit, use, beam, scenario)
    return imported


def _one_for_each_file(flags: dict[str, Any], name: str, count: int) -> list[str | None]:
    """Return a flag's value for each file. With None, the reader decides from the file itself."""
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
def _suggesting_flags(prefix: str) -> Iterator[None]:
    """Add to the error for an ambiguous file the flag that would settle it."""
    try:
        yield
    except cells.AmbiguousFileError as error:
        raise InputError(error.name, f"{error.problem} ({_flags_for(error, prefix)})") from None


def _flags_for(error: cells.AmbiguousFileError, prefix: str) -> str:
    if error.argument == "use":
        return "with --taper feed:PATH"
    text, shape = f"with --{prefix}{error.argument}", error.options.shape
    if shape and error.argument == "column":
        return f"{text}; for a codebook, --beam row:N or --beam column:N"
    could_be_one = error.argument == "beam" and not error.options.beams_along
    if shape and could_be_one and columns.is_rectangle(shape):
        return "{}; if it is one beam, give --rows {} --elements {}".format(text, *shape)
    return text
