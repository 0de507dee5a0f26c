"""Finding the missions that other packages have installed."""

from importlib.metadata import entry_points
from typing import Any

from uav_swarm_core.errors import BadInput

GROUP = "uav_swarm.missions"


def installed_plugins() -> list[str]:
    return sorted(entry_points(group=GROUP).names)


def load_plugin(kind: str) -> Any:
    entry = entry_points(group=GROUP)[kind]
    try:
        return entry.load()
    except (ImportError, AttributeError) as error:
        raise BadInput(f"The mission {kind}, {entry.value}, cannot be loaded ({error}). Install it again.") from error
