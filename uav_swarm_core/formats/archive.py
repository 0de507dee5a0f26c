"""Files out of a zip archive, within limits."""

import zipfile
import zlib
from collections.abc import Collection
from pathlib import Path, PurePosixPath

from uav_swarm_core.errors import BadInput
from uav_swarm_core.formats.survey import MOST_MEGABYTES
from uav_swarm_core.text import read_bytes

MOST_MEMBERS = 10_000


def unzip(path: Path, suffixes: Collection[str]) -> dict[PurePosixPath, bytes]:
    """Return the members that have one of some suffixes, in the archive's order."""
    read_bytes(path, most_megabytes=MOST_MEGABYTES, first=0)
    try:
        with zipfile.ZipFile(path) as archive:
            if len(archive.infolist()) > MOST_MEMBERS:
                raise BadInput(f"{path}: holds more than the limit of {MOST_MEMBERS:,} files. Pack only the map.")
            members = {PurePosixPath(each.filename.replace("\\", "/")): each for each in archive.infolist()}
            # macOS packs a hidden twin of each file.
            wanted = {n: each for n, each in members.items() if n.suffix.lower() in suffixes and n.name[:2] != "._"}
            if sum(each.file_size for each in wanted.values()) > MOST_MEGABYTES * 2**20:
                raise BadInput(f"{path}: unpacks to more than the limit of {MOST_MEGABYTES} MB. Use a smaller extract.")
            # Only deflate can be unpacked a bounded piece at a time, whatever size a member claims.
            if any(each.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for each in wanted.values()):
                raise BadInput(f"{path}: is not packed with deflate. Pack it again as an ordinary zip file.")
            found = {}
            for name, each in wanted.items():
                with archive.open(each) as member:
                    found[name] = member.read(each.file_size + 1)
            return found
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, UnicodeError) as error:
        raise BadInput(f"{path}: not a readable zip archive ({error}). Export it again, without a password.") from None
