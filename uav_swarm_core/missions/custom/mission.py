"""A behaviour from another package, as the registry knows it."""

from functools import partial

from uav_swarm_core.agent.interface import Assessment, Briefing, Mission
from uav_swarm_core.errors import BadInput
from uav_swarm_core.missions.custom.base import CustomBase, wanted_aloft
from uav_swarm_core.missions.custom.behaviour import Behaviour
from uav_swarm_core.missions.custom.payload import packed_width
from uav_swarm_core.missions.custom.task import NOTE_RANGE, CustomTask
from uav_swarm_core.scenario.plugins import load_plugin
from uav_swarm_core.swarm.lanes import require_a_link
from uav_swarm_core.swarm.payload import payload_bounds
from uav_swarm_core.swarm.recharging.sizing import endurance
from uav_swarm_core.swarm.uav import flying

LONGEST_NOTE = 64


def custom_mission(kind: str) -> Mission:
    behaviour = load_plugin(kind)
    if not (isinstance(behaviour, type) and issubclass(behaviour, Behaviour)):
        raise BadInput(f"The mission {kind} is {behaviour!r}. Make it a subclass of uav_swarm_core.Behaviour.")
    if (width := len(behaviour.note)) > LONGEST_NOTE:
        raise BadInput(f"{behaviour.__name__}.note has {width} numbers. A beacon has room for {LONGEST_NOTE}.")
    width = packed_width(width)
    return Mission(
        flying(partial(CustomTask, behaviour)),
        partial(CustomBase, width),
        _assess,
        payload_bounds=lambda briefing: [*payload_bounds(briefing), *[NOTE_RANGE] * width],
        own_numbers=width,
    )


def _assess(briefing: Briefing) -> Assessment:
    require_a_link(briefing)
    return endurance(briefing, wanted_aloft(briefing), briefing.radio_range)
