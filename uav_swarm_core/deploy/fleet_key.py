"""The fleet's key and MAVLink's. They come from the environment, so are in no command line, parameter or run folder."""

import hashlib
import os
import re
from pathlib import Path

from uav_swarm_core.autopilot.preflight import MAVLINK_KEY
from uav_swarm_core.comms.seal import KEY, Seal
from uav_swarm_core.errors import BadInput
from uav_swarm_core.text import read_text


def fleet_key() -> bytes | None:
    """Return None if no key is set."""
    return _secret(KEY, "the fleet key")


def fleet_seal() -> Seal | None:
    key = fleet_key()
    return None if key is None else Seal(key)


def mavlink_key() -> bytes | None:
    """Return the 32 bytes to sign with: those that 64 hex digits spell, or else a passphrase's SHA-256."""
    if (key := _secret(MAVLINK_KEY, "the MAVLink signing key")) is None:
        return None
    return bytes.fromhex(key.decode()) if re.fullmatch(rb"[0-9a-fA-F]{64}", key) else hashlib.sha256(key).digest()


def _secret(variable: str, what: str) -> bytes | None:
    """Return the text in a variable, or in the file that VARIABLE_FILE names, less the white space round it."""
    given = [name for name in (variable, f"{variable}_FILE") if name in os.environ]
    if len(given) > 1:
        raise BadInput(f"Both {given[0]} and {given[1]} are set. Unset one.")
    if not given:
        return None
    (name,), key = given, os.fsencode(os.environ[given[0]].strip())
    if key and name != variable:
        try:
            key = read_text(Path(os.environ[name]).expanduser(), most_megabytes=1).strip().encode()
        except BadInput as error:
            raise BadInput(f"{name} should name a file with {what}. {error}") from None
    if not key:
        raise BadInput(f"{name} is set, but gives an empty key. Have it give {what}, or unset it.")
    return key
