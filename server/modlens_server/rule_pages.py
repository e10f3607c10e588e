"""Each rule's explanation as a file, so that a diagnostic can link to it without a network."""

import os
from functools import cache
from pathlib import Path

from modlens_analyzer.files import cache_folder, write_atomically
from modlens_analyzer.rules.registry import all_rules


@cache
def page_uri(code: str) -> str | None:
    """None if the code has no rule, or the page cannot be written."""
    rule, folder = all_rules().get(code), cache_folder()
    if not (rule and folder):
        return None
    path, page = folder / "rules" / f"{code}.md", f"# {code}\n\n{rule.markdown}\n".encode()
    try:
        path.parent.mkdir(exist_ok=True)
        if not (path.exists() and path.read_bytes() == page):
            write_atomically(path, page)
    except OSError:
        return None
    # The Microsoft Store's Python writes to another folder than the one that it names.
    return Path(os.path.realpath(path)).as_uri()
