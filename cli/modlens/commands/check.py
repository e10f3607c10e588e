"""`modlens check`."""

import argparse
import sys
from itertools import chain
from typing import TextIO

from modlens.checking import machine_reports, text_report
from modlens.checking.batch import run_batch
from modlens.checking.inputs import STANDARD_INPUT, add_force_exclude, find_inputs
from modlens.checking.job import CheckJob, FileOutcome
from modlens.checking.records import Record
from modlens.checking.rewriting import write_unchanged
from modlens.errors import CommandError
from modlens_analyzer.findings import Severity
from modlens_analyzer.settings_file import SettingsError, check_prefixes

_MACHINE_REPORTS = {
    "json": machine_reports.json_report,
    "github": machine_reports.github_report,
    "sarif": machine_reports.sarif_report,
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paths",
        nargs="+",
        metavar="PATH",
        help="a file, a file's name without .mod, a folder to search, or - for standard input",
    )
    parser.add_argument("--format", choices=["text", *_MACHINE_REPORTS], default="text")
    for flag, meaning in (("--select", "report only"), ("--ignore", "do not report")):
        parser.add_argument(
            flag,
            action="append",
            default=[],
            metavar="CODES",
            help=f"{meaning} these codes or prefixes, such as unit",
        )
    parser.add_argument("--fix", action="store_true", help="make the safe fixes")
    for flag, meaning in (
        ("--relabel", "rewrite units and change no result"),
        ("--unsafe-fixes", "may change results"),
    ):
        parser.add_argument(
            flag, action="store_true", help=f"with --fix or --diff, also the fixes that {meaning}"
        )
    parser.add_argument("--diff", action="store_true", help="show the fixes, and write nothing")
    add_force_exclude(parser)


def run(args: argparse.Namespace) -> int:
    if (args.relabel or args.unsafe_fixes) and not (args.fix or args.diff):
        flag = "--unsafe-fixes" if args.unsafe_fixes else "--relabel"
        raise CommandError(f"{flag} goes with --fix or --diff")
    select, ignore = _prefixes(args.select, "--select"), _prefixes(args.ignore, "--ignore")
    job = CheckJob(select, ignore, args.fix, args.relabel, args.unsafe_fixes, args.diff)
    inputs = find_inputs(args.paths, args.force_exclude)
    if not inputs:
        but = " that the settings do not exclude" if args.force_exclude else ""
        text_report.tell(f"there is no .mod file in {', '.join(args.paths)}{but}")
    outcomes = run_batch(job, inputs)
    records = [record for outcome in outcomes for record in outcome.records]
    if job.diff:
        _show_diffs(outcomes)
    elif job.fix and STANDARD_INPUT in args.paths:
        write_unchanged(b"".join(outcome.output for outcome in outcomes))
        _report(args.format, outcomes, records, sys.stderr)
    else:
        _report(args.format, outcomes, records, sys.stdout)
    for outcome in outcomes:
        if outcome.skipped_as:
            text_report.tell(f"skipped {outcome.name}: it is not NMODL but {outcome.skipped_as}")
        if outcome.failure:
            text_report.tell(outcome.failure)
    if any(outcome.failure for outcome in outcomes):
        return 2
    return int(any(record.severity is not Severity.HINT for record in records))


def _prefixes(lists: list[str], flag: str) -> tuple[str, ...]:
    try:
        return check_prefixes(",".join(lists).split(","), flag)
    except SettingsError as error:
        raise CommandError(str(error)) from error


def _report(form: str, outcomes: list[FileOutcome], records: list[Record], stream: TextIO) -> None:
    if form in _MACHINE_REPORTS:
        write_unchanged(_MACHINE_REPORTS[form](records).encode("utf-8", "backslashreplace"), stream)
    elif checked := [each for each in outcomes if not (each.skipped_as or each.failure)]:
        findings = chain.from_iterable(map(text_report.finding_lines, records))
        fixed = sum(outcome.fix_count for outcome in checked)
        summary = text_report.summary_lines(records, len(checked), fixed)
        text_report.write_lines(chain(findings, summary), stream)


def _show_diffs(outcomes: list[FileOutcome]) -> None:
    diffs = dict.fromkeys(diff for outcome in outcomes for diff in outcome.diffs)
    write_unchanged("".join(diffs).encode("utf-8", "backslashreplace"))
    count = sum(outcome.fix_count for outcome in outcomes)
    text_report.tell(f"--fix would make {text_report.counted(count, 'fix', 'fixes')}")
