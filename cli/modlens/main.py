"""The `modlens` command: pick the subcommand, and turn every failure into one message."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from modlens.errors import CommandError

_COMMANDS = {
    "check": "find mistakes in .mod files, and fix them",
    "preview": "simulate mechanisms and draw or print the traces",
    "format": "tidy the white space of .mod files",
    "rule": "list the rules, or explain one",
    "server": "run the language server on standard input and output",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise CommandError(f"{message} (see `{self.prog} --help`)")


def main(arguments: Sequence[str] | None = None) -> int:
    _prepare_streams()
    try:
        status = _run(list(sys.argv[1:] if arguments is None else arguments))
        sys.stdout.flush()
    except CommandError as error:
        return _fail(str(error))
    except BrokenPipeError:
        # The reader, such as `head`, has gone. Python would complain again on its last flush.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 2
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except ImportError as error:
        from modlens_sim.libraries import explain

        return _fail(explain(error))
    except MemoryError:
        return _fail("there is not enough memory for this")
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        if os.environ.get("MODLENS_DEBUG"):
            raise
        return _fail(f"a bug in ModLens: {error!r}. MODLENS_DEBUG=1 shows where")
    return status


def _run(arguments: list[str]) -> int:
    name = arguments[0] if arguments else ""
    if name not in _COMMANDS:
        return _run_without_command(arguments)
    # Only the chosen command is imported: `check` must not wait for Numba.
    command = import_module(f"modlens.commands.{name}")
    parser = _Parser(prog=f"modlens {name}", description=_COMMANDS[name], allow_abbrev=False)
    command.add_arguments(parser)
    return int(command.run(parser.parse_intermixed_args(arguments[1:])))


def _run_without_command(arguments: list[str]) -> int:
    from importlib.metadata import version

    parser = _Parser(
        prog="modlens", description="Check, fix and preview NEURON's NMODL (.mod) files."
    )
    parser.add_argument("--version", action="version", version=f"modlens {version('modlens')}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name, summary in _COMMANDS.items():
        commands.add_parser(name, help=summary)
    parser.parse_args(arguments)
    parser.error(f"give a command: {', '.join(_COMMANDS)}")


def _prepare_streams() -> None:
    """A console with a legacy code page must not turn a µ into a crash."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def _fail(message: str) -> int:
    print(f"modlens: {message}", file=sys.stderr)
    return 2
