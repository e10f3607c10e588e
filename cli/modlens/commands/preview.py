"""`modlens preview`: simulate mechanisms, and draw, save or print the result."""

from __future__ import annotations

import argparse
import contextlib
import re
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import get_args

from modlens.checking.rewriting import write_unchanged
from modlens.errors import CommandError
from modlens.wildcards import expanded
from modlens.writers.formats import WRITERS, as_csv, as_json
from modlens_analyzer.files import write_atomically
from modlens_analyzer.mechanism.load import load_mechanism
from modlens_analyzer.mechanism.model import Mechanism
from modlens_analyzer.syntax.foreign import foreign_format
from modlens_analyzer.syntax.reading import read_source
from modlens_sim.errors import SimulationError, VerbatimError
from modlens_sim.preview import run_preview
from modlens_sim.preview.setup.options import OPTIONS, Option, OptionGroup

_SECONDS_BEFORE_PROGRESS = 1.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # Before Python 3.14, argparse takes `-20,0` and `-70mV` for options.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    parser.usage = "%(prog)s FILE... [options]"
    parser.epilog = "A LIST is comma-separated. A number may have units, as in --tstop 0.5s."
    parser.add_argument("files", nargs="+", metavar="FILE", help="all go into one cell")
    groups = {title: parser.add_argument_group(title) for title in get_args(OptionGroup)}
    for option in OPTIONS:
        _add_option(groups[option.group], option)
    group = groups["output"]
    group.add_argument("--format", choices=("json", "csv"), help="print this to standard output")
    group.add_argument(
        "--out",
        action="append",
        default=[],
        type=Path,
        metavar="FILE",
        help=f"write {', '.join(WRITERS)} (a NEURON script); may be repeated",
    )


def _add_option(group: argparse._ArgumentGroup, option: Option) -> None:
    name, text = option.name, option.help
    if option.type != "boolean":
        action = "append" if option.type in ("names", "assignments") else "store"
        group.add_argument(
            f"--{name}", dest=name, action=action, metavar=option.placeholder, help=text
        )
        return
    group.add_argument(f"--{name}", dest=name, action=argparse.BooleanOptionalAction, help=text)
    for value in ("true", "false"):
        group.add_argument(
            f"--{name}={value}",
            dest=name,
            action="store_const",
            const=value,
            help=argparse.SUPPRESS,
        )


def run(args: argparse.Namespace) -> int:
    from modlens_sim.preview.output.summary import conditions, printable, remarks, summary

    files = [Path(each) for each in expanded(args.files)]
    for path in args.out:
        _check_destination(path, files)
    mechanisms = [_load(path) for path in files]
    options = {option.name: getattr(args, option.name) for option in OPTIONS}
    try:
        with _progress_bar() as progress:
            preview = run_preview(mechanisms, options, progress)
        contents = {path: WRITERS[path.suffix.lower()](preview) for path in args.out}
    except VerbatimError as error:
        offer = "Add --skip-c to go on without this VERBATIM block."
        raise CommandError(f"{_located(error, args.files)}\n{offer}") from None
    except SimulationError as error:
        raise CommandError(_located(error, files)) from None
    for path, content in contents.items():
        write_atomically(path, content)
    beside = [printable(conditions(preview)), *remarks(preview)]
    if args.format:
        write_unchanged((as_json if args.format == "json" else as_csv)(preview))
        for line in beside if args.format == "csv" else ():
            print(line, file=sys.stderr)
    elif args.out:
        print(*beside, *(f"wrote {path}" for path in contents), sep="\n")
    else:
        print(summary(preview))
    return 0


def _check_destination(path: Path, inputs: list[Path]) -> None:
    """Before the run, which may be long."""
    if path.suffix.lower() not in WRITERS:
        raise CommandError(f"--out {path}: the name must end in one of {', '.join(WRITERS)}")
    if not path.parent.is_dir():
        raise CommandError(f"--out {path}: there is no folder {path.parent}")
    if path.exists() and any(each.exists() and path.samefile(each) for each in inputs):
        raise CommandError(f"--out {path}: that is one of the files to preview")


def _load(path: Path) -> Mechanism:
    if not path.exists() and (completed := Path(f"{path}.mod")).exists():
        path = completed
    try:
        source = read_source(path)
    except OSError as error:
        raise CommandError(f"{path}: {error.strerror}") from None
    if other := foreign_format(source):
        raise CommandError(f"{path} is {other}, not an NMODL mechanism")
    return load_mechanism(source)


def _located(error: SimulationError, files: list[Path]) -> str:
    if error.span is None:
        return error.message
    return f"{error.span.source.path or files[0]}:{error.span.line}: {error.message}"


@contextlib.contextmanager
def _progress_bar() -> Iterator[Callable[[float], None] | None]:
    """Shown on a terminal, and only once the run has proved long."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True)
    task, start = bar.add_task("simulating", total=1), time.monotonic()

    def report(fraction: float) -> None:
        if time.monotonic() - start > _SECONDS_BEFORE_PROGRESS:
            bar.start()
        bar.update(task, completed=fraction)

    try:
        yield report
    finally:
        if bar.live.is_started:
            bar.stop()
