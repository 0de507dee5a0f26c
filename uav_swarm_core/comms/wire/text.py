"""Words on the wire. The usual ones have codes, and the rest is UTF-8. Changing either list takes a new version."""

from uav_swarm_core.comms.messages import AWAITS_RELEASE, WAITS
from uav_swarm_core.comms.wire.numbers import Reader, unsigned

LONGEST_TEXT = 400  # bytes after the phrase. A longer text is cut, and ends in an ellipsis
ROLES = (
    *("", "ground", "rising", "travelling", "posted", "leaving", "landing", "alone", "piloted"),
    *("master", "relay", "free", "border", "holder", "irremovable"),
)
# How remarks begin. One that begins another comes after it.
PHRASES = (
    "its battery is spent",
    "it has been called home",
    "it is blocked: other UAVs are in its way",
    "it is blocked: no relay links the place that it is sent to",
    "it is blocked: other UAVs still depend on its link",
    "it is blocked: its links hold it back",
    AWAITS_RELEASE,
    f"{WAITS}a battery with ",
    f"{WAITS}its autopilot",
    "no heartbeat from the autopilot",
    "",
)


def write_text(text: str) -> bytes:
    """Write one varint, for the phrase that it begins with and the length of the rest, and then the rest."""
    code = next(code for code, phrase in enumerate(PHRASES) if text.startswith(phrase))
    rest = text[len(PHRASES[code]) :].encode(errors="replace")
    if len(rest) > LONGEST_TEXT:
        rest = f"{rest[: LONGEST_TEXT - 3].decode(errors='ignore')}…".encode()
    return unsigned(len(rest) * len(PHRASES) + code) + rest


def read_text(reader: Reader) -> str:
    length, code = divmod(reader.unsigned((LONGEST_TEXT + 1) * len(PHRASES) - 1), len(PHRASES))
    try:
        return PHRASES[code] + reader.take(length).decode()
    except UnicodeDecodeError:
        raise ValueError("a text in it is not UTF-8") from None
