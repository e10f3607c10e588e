from modlens_analyzer.checking import analyse
from modlens_analyzer.ide.view import DocumentView
from modlens_analyzer.syntax.source import Source

CURSOR = "‸"


def view_of(text, path=None):
    source = Source(text, path)
    return DocumentView(analyse(source), source)


def at_cursor(marked, path=None):
    """The view of a text, and the offset that CURSOR marks in it."""
    assert marked.count(CURSOR) == 1
    return view_of(marked.replace(CURSOR, ""), path), marked.index(CURSOR)
