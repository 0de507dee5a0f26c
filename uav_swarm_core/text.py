"""Reading users' files, however their editors saved them."""

import codecs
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


def read_text(path: Path, *, most_megabytes: int) -> str:
    """Return a file's text with Unix line ends. Bytes that are no Unicode are read as Windows-1252."""
    try:
        if path.stat().st_size > most_megabytes * 2**20:
            raise BadInput(f"{path}: larger than the limit of {most_megabytes} MB. Use a smaller extract.")
        data = path.read_bytes()
    except FileNotFoundError:
        raise BadInput(f"{path}: no such file. Check the name and the folder.") from None
    except OSError as error:
        raise BadInput(f"{path}: cannot be read ({error.strerror}). Name a readable file.") from None
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise BadInput(f"{path}: not a text file. Save it as UTF-8 text.")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Our formats begin with ASCII, so in UTF-16 without a mark one of the first two bytes is zero.
    return {0: "utf-16-be", 1: "utf-16-le"}.get(data[:2].find(0), "utf-8")
