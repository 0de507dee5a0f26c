"""The failures that a user can cause, each with a message written for that user."""

import errno

NO_ROOM = errno.ENOSPC, errno.EDQUOT, errno.EFBIG  # a full disk, a quota, or a limit on the size of a file


class BadInput(ValueError):
    """A file or an option is wrong. Commands exit with status 2."""


class MissionFailed(RuntimeError):
    """The input is well formed, but the mission cannot be flown or did not succeed. Commands exit with status 1."""


class Unreachable(MissionFailed):
    """No relay chain of the allowed length leads there."""


def unwritable(place: object, error: OSError) -> BadInput:
    """Return the error to raise when a file or a folder cannot be written."""
    remedy = "Free some space on its disk, or write to another." if error.errno in NO_ROOM else "Use another place."
    return BadInput(f"{place}: cannot be written ({error.strerror}). {remedy}")
