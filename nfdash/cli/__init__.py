"""The `nfdash` command.

commands.py has the subcommands, options.py makes their flags, and console.py prints.
"""

import sys

import click

from ..core import threads
from ..export.text import as_flags
from ..model.units import InputError
from .commands import cli
from .console import echo_err


def main(arguments: list[str] | None = None) -> None:
    """Run the command line, with `serve` as the default command. Bad input exits with 2."""
    arguments = sys.argv[1:] if arguments is None else arguments
    if not arguments or (
        arguments[0].startswith("-") and arguments[0] not in ("-h", "--help", "--version")
    ):
        arguments = ["serve", *arguments]
    for stream in (sys.stdout, sys.stderr):  # The server and libraries do not print through `echo`.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    if arguments[0] != "serve":
        threads.prepare()
    try:
        cli.main(arguments, prog_name="nfdash", standalone_mode=False)
    except InputError as error:
        echo_err(f"nfdash: {error}" + (f". {as_flags(error.fix)}" if error.fix else ""))
        sys.exit(2)
    except click.UsageError as error:
        echo_err(f"nfdash: {error.format_message()}")
        sys.exit(2)
    except click.Abort:
        sys.exit(130)
