"""The failures that a user can cause, each with a message written for that user."""


class BadInput(ValueError):
    """A file or an option is wrong. Commands exit with status 2."""


class MissionFailed(RuntimeError):
    """The input is well formed, but the mission cannot be flown or did not succeed. Commands exit with status 1."""


class Unreachable(MissionFailed):
    """No relay chain of the allowed length leads there."""
