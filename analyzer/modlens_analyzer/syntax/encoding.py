"""Bytes to text and back, so that a rewritten file differs only where it was edited."""

import codecs
import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Encoding:
    codec: str
    bom: bytes = b""

    def encode(self, text: str) -> bytes:
        return self.bom + text.encode(self.codec)

    @property
    def is_wide(self) -> bool:
        return self.codec.startswith(("utf-16", "utf-32"))


UTF8 = Encoding("utf-8")

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKED = (
    Encoding("utf-8", codecs.BOM_UTF8),
    Encoding("utf-32-le", codecs.BOM_UTF32_LE),
    Encoding("utf-32-be", codecs.BOM_UTF32_BE),
    Encoding("utf-16-le", codecs.BOM_UTF16_LE),
    Encoding("utf-16-be", codecs.BOM_UTF16_BE),
)
_KANA_OR_WIDE_SPACE = re.compile("[\u3000-\u30ff\uff01-\uff5e]")
_IDEOGRAPHS = re.compile("[\u4e00-\u9fff]{2}")


def decode(data: bytes) -> tuple[str, Encoding]:
    """Decode any bytes, such that `encoding.encode(text) == data`."""
    for encoding in _candidates(data):
        try:
            text = data[len(encoding.bom) :].decode(encoding.codec)
            if encoding.encode(text) == data and _is_plausible(text, encoding):
                return text, encoding
        except UnicodeError:
            continue
    bom = codecs.BOM_UTF8 if data.startswith(codecs.BOM_UTF8) else b""
    return data[len(bom) :].decode("latin-1"), Encoding("latin-1", bom)


def _candidates(data: bytes) -> list[Encoding]:
    marked = [encoding for encoding in _MARKED if data.startswith(encoding.bom)]
    if marked:
        return marked
    head = data[:4096]
    if head[1::2].count(0) * 3 > len(head):
        return [Encoding("utf-16-le")]
    if head[0::2].count(0) * 3 > len(head):
        return [Encoding("utf-16-be")]
    return [UTF8, Encoding("euc_jp"), Encoding("cp932"), Encoding("cp1252")]


def _is_plausible(text: str, encoding: Encoding) -> bool:
    """Western accents often decode as Japanese too, but only into lone ideographs."""
    if encoding.codec not in ("cp932", "euc_jp"):
        return True
    return bool(_KANA_OR_WIDE_SPACE.search(text) or _IDEOGRAPHS.search(text))
