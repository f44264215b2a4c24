"""Turns the bytes of a text file into UTF-8 with one kind of line end."""

import codecs
import re

from ....fmu._common import InputError
from .._common import FOREIGN_WORDS, Notes

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_LEGACY = ("gb18030", "cp932", "cp949", "big5", "cp1251")
_CONTROLS = bytes([*range(9), *range(14, 26), *range(27, 32)])
HEAD_BYTES = 1 << 16


def _wide(head: bytes) -> str | None:
    """The encoding that a byte-order mark, or a zero in every other byte, gives away."""
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > 0.35 * len(head) and min(even, odd) < 0.02 * len(head):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def is_binary(head: bytes) -> bool:
    """Whether the start of a file is no text. Maccor leaves a few control bytes in its titles."""
    head = head.rstrip(b"\0") or head
    return not _wide(head) and len(head.translate(None, _CONTROLS)) < 0.97 * len(head)


def _narrow(head: bytes) -> str:
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        pass
    else:
        return "utf-8"
    # A header has too few letters for statistics, but a word that we know is proof.
    for encoding in _LEGACY:
        text = head.decode(encoding, "replace").casefold()
        symbols = ("μa", "℃", "°c") if encoding != "cp1251" else ()  # there they are as in cp1252
        if any(word in text for word in (*FOREIGN_WORDS, *symbols)):
            return encoding
    if wordy := re.findall(rb"(?m)^.*?[\x80-\xfe]{4}.*", head):
        from charset_normalizer import from_bytes

        if guess := from_bytes(b"\n".join(wordy), cp_isolation=[*_LEGACY, "cp1252"]).best():
            return guess.encoding
    return "cp1252"


def to_utf8(data: bytes, encoding: str | None, notes: Notes) -> bytes:
    """Decode as told, or as the bytes suggest. Lines then end in LF or CRLF."""
    head = data[:HEAD_BYTES]
    encoding = encoding or _wide(head) or _narrow(head)
    if encoding != "utf-8":
        try:
            data = data.decode(encoding, "replace").encode("utf-8", "replace")
        except (LookupError, UnicodeError):
            raise InputError(f"--encoding {encoding!r} is not a known text encoding") from None
        data = data.removeprefix(codecs.BOM_UTF8)
        notes.inferences.append(f"encoding: {encoding}")
    if re.search(rb"\r[^\n]", data[:HEAD_BYTES] + b"\n" + data[-HEAD_BYTES:]):
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.rstrip(b"\0\x1a")


def whole_lines(data: bytes, notes: Notes) -> bytes:
    """Without a last line that lacks its end, if it may have lost digits too."""
    *above, last = data[-HEAD_BYTES:].split(b"\n")
    if not (above and last.strip()):
        return data
    before, after = (re.split(rb"[,;|\s]+", line.strip()) for line in (above[-1], last))
    if len(after) >= len(before) and len(after[-1]) >= len(before[-1]):
        return data + b"\n"
    notes.dropped.append("the last line, which may be unfinished")
    return data[: -len(last)]
