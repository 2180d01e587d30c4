"""Bytes to text, in the one place that does it for settings and data alike."""

import codecs

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
LEGACY_ENCODING = "cp1252"


def decode(raw: bytes, encoding: str | None = None) -> tuple[str, bool]:
    """Return the text with Unix line ends, and whether its code page had to be assumed.

    Raises UnicodeDecodeError when the bytes contradict a marked or declared encoding.
    """
    known = _marked_encoding(raw) or encoding
    try:
        text, assumed = raw.decode(known or "utf-8"), False
    except UnicodeDecodeError:
        if known:
            raise
        # UTF-8 with a stray byte has more sound letters than bad bytes; a legacy file has almost none.
        mended = raw.decode("utf-8", errors="replace")
        bad = mended.count("\ufffd")
        is_utf8 = len(mended) - len(mended.encode("ascii", errors="ignore")) - bad > bad
        text, assumed = mended if is_utf8 else raw.decode(LEGACY_ENCODING, errors="replace"), True
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff"), assumed


def is_wide(raw: bytes) -> bool:
    """Tell whether the text is UTF-16 or UTF-32, which cannot be cut at a line feed's byte."""
    return _marked_encoding(raw) not in (None, "utf-8-sig")


def _marked_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows itself by a zero in every other byte of Latin text.
    head = raw[:400]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) > 0:
            return encoding
    return None
