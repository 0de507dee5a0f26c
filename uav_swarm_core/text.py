"""Text to and from users: their files, however their editors saved them, and words for messages."""

import codecs
import contextlib
import re
from collections.abc import Sequence
from pathlib import Path

from uav_swarm_core.errors import BadInput

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_DECLARED = re.compile(rb"""<\?xml[^>]*encoding=["'](?!utf)([\w.-]+)""", re.IGNORECASE)


def read_bytes(path: Path, *, most_megabytes: int, first: int | None = None) -> bytes:
    """Return a file's bytes, or the first few of them."""
    most = most_megabytes * 2**20
    try:
        with path.open("rb") as file:
            # A pipe or a device states no size.
            data = b"" if (size := path.stat().st_size) > most else file.read(most + 1 if first is None else first)
    except FileNotFoundError:
        raise BadInput(f"{path}: no such file. Check the name and the folder.") from None
    except OSError as error:
        raise BadInput(f"{path}: cannot be read ({error.strerror}). Name a readable file.") from None
    if max(size, len(data)) > most:
        raise BadInput(f"{path}: larger than the limit of {most_megabytes} MB. Use a smaller extract.")
    return data


def read_text(path: Path, *, most_megabytes: int) -> str:
    return decoded(path, read_bytes(path, most_megabytes=most_megabytes))


def decoded(path: Path, data: bytes) -> str:
    """Return a file's text with Unix line ends.

    Bytes that are no Unicode are read in the encoding that an XML declaration names, or else as Windows-1252.
    """
    declared = _DECLARED.search(data[:200])
    for encoding in (_encoding(data), *([declared[1].decode()] if declared else [])):
        with contextlib.suppress(UnicodeError, LookupError):
            text = data.decode(encoding)
            break
    else:
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if "\0" in text:
        raise BadInput(f"{path}: not a text file. Save it as UTF-8 text.")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a").lstrip("\ufeff")


def one_line(text: str) -> str:
    """Spell out line breaks and other unprintable characters, so that a user's text cannot end a comment."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def numbered(noun: str, numbers: Sequence[int], most: int = 6) -> str:
    """Name some things by their numbers, as in "UAVs 1, 2 and 5". Of more than `most`, the last are only counted."""
    *others, last = map(str, numbers)
    if len(others) >= most:
        others, last = others[: most - 1], f"{len(others) - most + 2} more"
    return f"{noun}s {', '.join(others)} and {last}" if others else f"{noun} {last}"


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Our formats begin with ASCII, so in UTF-16 without a mark one of the first two bytes is zero.
    return {0: "utf-16-be", 1: "utf-16-le"}.get(data[:2].find(0), "utf-8")
