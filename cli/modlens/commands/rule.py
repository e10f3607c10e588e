"""`modlens rule`."""

import argparse

from rich.console import Console
from rich.markdown import Markdown
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from modlens.checking.text_report import COLOURS
from modlens.errors import CommandError
from modlens_analyzer.rules.registry import all_rules
from modlens_analyzer.rules.rule import Rule
from modlens_analyzer.settings_file import SettingsError, check_prefixes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "code", nargs="?", default="", metavar="CODE", help="a code to explain, or a prefix to list"
    )


def run(args: argparse.Namespace) -> int:
    rules = all_rules()
    try:
        check_prefixes([args.code], "rule")
    except SettingsError as error:
        raise CommandError(str(error)) from error
    console = Console(highlight=False)
    if not console.is_terminal:
        console.width = 200  # so that a program reads one rule a line
    with console.capture() as captured:
        if args.code in rules:
            console.width = min(console.width, 100)
            _explain(console, rules[args.code])
        else:
            _list(console, [rule for code, rule in rules.items() if code.startswith(args.code)])
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))
    return 0


def _list(console: Console, rules: list[Rule]) -> None:
    table = Table(box=None, show_header=False, pad_edge=False)
    for keeps_whole in (True, True, False):
        table.add_column(no_wrap=keeps_whole)
    for rule in rules:
        severity = Text(rule.severity, COLOURS[rule.severity])
        table.add_row(Text(rule.code, "bold"), severity, Text(rule.summary))
    console.print(table)


def _explain(console: Console, rule: Rule) -> None:
    severity = (rule.severity, COLOURS[rule.severity])
    console.print(Text.assemble((rule.code, "bold"), " (", severity, f"): {rule.summary}\n"))
    console.print(Markdown(rule.explanation) if console.is_terminal else Text(rule.explanation))
    for title, style, example in (("Wrong", "red", rule.wrong), ("Right", "green", rule.right)):
        if example:
            console.print(Text(f"\n{title}:", f"bold {style}"))
            console.print(Padding(Text(example.strip("\n")), (0, 0, 0, 4)))
