"""`modlens format`."""

import argparse
from dataclasses import replace

from modlens.checking.inputs import Input, add_force_exclude, find_inputs
from modlens.checking.rewriting import encoded, save, unified_diff, write_unchanged
from modlens.checking.text_report import counted, tell
from modlens_analyzer.fixing import Change
from modlens_analyzer.ide.formatting import format_source
from modlens_analyzer.syntax.foreign import foreign_format


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paths", nargs="+", metavar="PATH", help="a file, a folder, or - for standard input"
    )
    parser.add_argument(
        "--check", action="store_true", help="write nothing; exit with 1 if a file would change"
    )
    parser.add_argument("--diff", action="store_true", help="as --check, and show the changes")
    add_force_exclude(parser)


def run(args: argparse.Namespace) -> int:
    inputs = find_inputs(args.paths, args.force_exclude)
    writes = not (args.check or args.diff)
    changed = failed = 0
    for given in inputs:
        try:
            changed += _format(given, writes=writes, shows_diff=args.diff)
        except BrokenPipeError:
            raise  # the reader has gone; nothing is wrong with this file
        except OSError as error:
            tell(f"{error.filename or given.name}: {error.strerror}")
            failed += 1
    if failed:
        return 2
    if any(given.path for given in inputs) or not inputs:
        verb = "formatted" if writes else "would format"
        tell(f"{verb} {changed:,} of {counted(len(inputs), 'file')}")
    return int(changed > 0 and not writes)


def _format(given: Input, *, writes: bool, shows_diff: bool) -> bool:
    """Whether formatting changes the file."""
    source = given.read()
    if foreign := foreign_format(source):
        tell(f"skipped {given.name}: it is not NMODL but {foreign}")
    change = Change(source, source if foreign else replace(source, text=format_source(source)))
    differs = change.after.text != source.text
    if writes and given.path is None:
        write_unchanged(encoded(change.after))
    elif differs and writes:
        save([change])
    elif differs and shows_diff:
        write_unchanged(unified_diff(change).encode("utf-8", "backslashreplace"))
    elif differs:
        print(f"would format {given.name}")
    return differs
