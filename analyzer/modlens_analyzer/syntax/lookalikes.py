"""Characters that arrive by pasting from a paper, and the plain ones they stand for."""

LOOKALIKES = {
    **dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-"),
    **dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u200a\u200b\u202f\u3000\ufeff", " "),
    **dict.fromkeys("\u00b5\u03bc", "u"),
    **dict.fromkeys("\u2018\u2019\u2032\u00b4", "'"),
    **dict.fromkeys("\u201c\u201d", '"'),
    **dict.fromkeys("\u00d7\u2217\u00b7\u22c5", "*"),
    **dict.fromkeys("\u00f7\u2215", "/"),
    "\u00b2": "2",
    "\u00b3": "3",
    "\u223c": "~",
    # The full-width forms that a Japanese keyboard types.
    **{chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)},
}
_TABLE = str.maketrans(LOOKALIKES)


def as_meant(text: str) -> str:
    """The text with look-alikes replaced, one for one, so that offsets stay."""
    return text if text.isascii() else text.translate(_TABLE)
