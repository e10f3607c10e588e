"""The manual's `modlens` commands and Python examples run, and print what the manual shows.

They run beside a copy of `examples/`. `my_model/`, the reader's own folder, is another copy. A
command with a word in capitals, such as FILE, is a pattern and is not run. In a `console` block,
the lines under a command must be a part of its output.
"""

import re
import shlex
import shutil
from itertools import pairwise
from pathlib import Path

import pytest

from modlens.main import main
from tests.support import EXAMPLES, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
_BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
_PLACEHOLDER = re.compile(r"[A-Z]{3,}(\.\.\.)?")


def blocks(*languages):
    for page in PAGES:
        for language, text in _BLOCK.findall(page.read_text("utf-8")):
            if language in languages:
                yield page.name, language, text.replace("\\\n", "")


def commands():
    for page, language, text in blocks("sh", "console"):
        steps = re.split(r"^\$ ", text, flags=re.M) if language == "console" else text.splitlines()
        for step in steps:
            line, _, shown = step.partition("\n")
            if line.startswith("modlens "):
                words = shlex.split(line, comments=True)[1:]
                if not any(map(_PLACEHOLDER.fullmatch, words)):
                    yield pytest.param(words, shown, id=f"{page}: {' '.join(words)}")


@pytest.fixture(autouse=True)
def _beside_the_examples(tmp_path, monkeypatch):
    for name in ("examples", "my_model"):
        shutil.copytree(EXAMPLES, tmp_path / name)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(("words", "shown"), list(commands()))
def test_a_command_runs_and_prints_what_is_shown(words, shown, capfd):
    status = main(words)
    out, err = capfd.readouterr()
    assert status in ((0,) if words[0] == "preview" else (0, 1)), err
    assert shown.strip() in out + err
    outputs = [name for flag, name in pairwise(words) if flag == "--out"]
    assert [name for name in outputs if not Path(name).exists()] == []


@pytest.mark.parametrize(
    "code", [pytest.param(text, id=page) for page, _, text in blocks("python")]
)
def test_a_python_example_runs(code):
    exec(code, {})
    saved = re.findall(r'savefig\("(.*?)"', code)
    assert [name for name in saved if not Path(name).exists()] == []


def test_the_examples_are_formatted(capfd):
    assert main(["format", "--check", "examples"]) == 0, capfd.readouterr().out


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CONTRIBUTING.md"], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    def anchors(path):
        headings = re.findall(r"^#+ (.*)", _BLOCK.sub("", path.read_text("utf-8")), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings}

    text = _BLOCK.sub("", page.read_text("utf-8"))
    broken = []
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", text):
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{name}#{anchor}")
    assert broken == []
