"""Tell NMODL from the other formats that use the suffix .mod."""

import re

from modlens_analyzer.syntax.source import Source

MACOS_METADATA = "macOS's record of another file's attributes"
WEB_PAGE = "a web page"
RICH_TEXT = "a rich-text document"
_WEB_PAGE = re.compile(
    r"(?:\s++|<\?xml[^>]*+>|<!--(?>.*?-->))*+<(?:!doctype\s+html|html|head|body|meta|pre)[\s>]",
    re.IGNORECASE | re.DOTALL,
)
_CONTROL = re.compile("[\x00-\x03\x05-\x08\x0e-\x19]")
_NMODL = re.compile(
    r"""^[ \t\ufeff]*(?:
        (?:NEURON|UNITS|PARAMETER|ASSIGNED|STATE|CONSTANT|INDEPENDENT|INITIAL|BREAKPOINT)
            (?:\s|:.*+)*+\{
      | (?:DERIVATIVE|KINETIC|LINEAR|NONLINEAR|DISCRETE)[ \t]+\w+\s*\{
      | (?:FUNCTION|PROCEDURE|NET_RECEIVE)[ \t]*\w*[ \t]*\([^{;\n]*\)\s*\{
      | (?:SUFFIX|POINT_PROCESS|ARTIFICIAL_CELL|USEION)[ \t]+\w
      | (?:VERBATIM|ENDCOMMENT|UNITSOFF)\b
    )""",
    re.MULTILINE | re.VERBOSE,
)
_OTHERS = {
    "a Go module file": r"^(?:module[ \t]+\S+|go[ \t]+1\.\d[\d.]*)[ \t]*(?://.*)?$",
    "XML": r"^[ \t]*<[!?a-zA-Z]",
    "a Fortran module": r"\AGFORTRAN module",
    "a KiCad library": r"^(?:PCBNEW-LibModule|\$MODULE|\((?:module|footprint) )",
    "a NONMEM model": r"^[ \t]*\$(?:PROB|INPUT|DATA|THETA|SIZES)",
    "Modula-2": r"^[ \t]*(?:IMPLEMENTATION |DEFINITION )?MODULE[ \t]+\w+",
    "an AMPL or Dynare model": r"^[ \t]*(?:var|varexo|set|param|model|m..imize)\b[^;]{0,2000};",
}
_HALF_TYPED = re.compile(r"[{}]|^[ \t]*(?:[:?]|TITLE|COMMENT|INCLUDE|DEFINE|LOCAL|NEURON)", re.M)


def document_format(source: Source) -> str | None:
    """WEB_PAGE or RICH_TEXT. These may show a mechanism, and are saved as .mod by mistake."""
    if source.text.startswith("{\\rtf"):
        return RICH_TEXT
    return WEB_PAGE if _WEB_PAGE.match(source.text) else None


def foreign_format(source: Source) -> str | None:
    """What the text is, in a few words, if it is not NMODL. An empty or broken file is NMODL."""
    if document := document_format(source):
        return document
    text = source.text.replace("\r", "\n")
    if _NMODL.search(text):
        return None
    if source.encoding.encode(text[:4]).startswith(b"\x00\x05\x16\x07"):
        return MACOS_METADATA
    if _CONTROL.search(text[:8192]):
        return "a binary file"
    for name, pattern in _OTHERS.items():
        if re.search(pattern, text[:65536], re.MULTILINE):
            return name
    if len(text.split()) > 20 and not _HALF_TYPED.search(text):
        return "text with no NMODL block in it"
    return None
