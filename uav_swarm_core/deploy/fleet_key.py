"""The fleet's key. It is read from the environment, so it is in no command line, parameter or run folder."""

import os
from pathlib import Path

from uav_swarm_core.comms.seal import Seal
from uav_swarm_core.errors import BadInput
from uav_swarm_core.text import read_text

KEY, KEY_FILE = "UAV_SWARM_KEY", "UAV_SWARM_KEY_FILE"


def fleet_seal() -> Seal | None:
    """Return None if no key is set. A key is text, less the white space round it."""
    if KEY in os.environ and KEY_FILE in os.environ:
        raise BadInput(f"Both {KEY} and {KEY_FILE} are set. Unset one.")
    if KEY_FILE in os.environ:
        return Seal(read_text(Path(os.environ[KEY_FILE]).expanduser(), most_megabytes=1).strip().encode())
    return Seal(os.fsencode(os.environ[KEY].strip())) if KEY in os.environ else None
