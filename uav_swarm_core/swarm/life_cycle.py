"""The life cycle of a UAV in any mission, as one table. docs/swarm.md draws it."""

from __future__ import annotations

from enum import IntEnum, auto


class State(IntEnum):
    """What a UAV is doing. Only WORKING is left to the mission."""

    GROUND = 0
    RISING = 1  # straight up from its pad
    WORKING = 2
    RETURNING = 3  # along the links to the base, and over a pad
    LANDING = 4  # straight down onto that pad
    LOST_LINK = 5
    DESCENDING = 6  # onto the nearest open ground
    PILOTED = 7  # an operator or a failsafe has it


class Event(IntEnum):
    """What a UAV can notice about itself."""

    ON_THE_GROUND = auto()
    CLEARED = auto()  # to take off
    AIRBORNE = auto()  # under the swarm's control
    CLEAR_OF_THE_PAD = auto()
    LEFT_LOW = auto()  # VESPA, which flies its own take-off, has ended in the middle of that
    CALLED_HOME = auto()  # by the base, the operator or its own battery
    NOT_CALLED_HOME = auto()
    OVER_A_FREE_PAD = auto()
    OFF_THE_PAD = auto()  # it has been pushed aside, or another UAV has the pad
    LINK_LOST = auto()
    LINK_FOUND = auto()
    MUST_LAND = auto()  # where it is
    TAKEN_OVER = auto()


_FLYING = State.RISING, State.WORKING, State.RETURNING, State.LANDING, State.LOST_LINK

NEXT_STATE = {
    (State.GROUND, Event.CLEARED): State.RISING,
    (State.GROUND, Event.AIRBORNE): State.WORKING,  # its node was restarted in flight
    (State.RISING, Event.CLEAR_OF_THE_PAD): State.WORKING,
    (State.RISING, Event.LINK_LOST): State.LOST_LINK,
    (State.WORKING, Event.LEFT_LOW): State.RISING,
    (State.WORKING, Event.CALLED_HOME): State.RETURNING,
    (State.WORKING, Event.LINK_LOST): State.LOST_LINK,
    (State.RETURNING, Event.NOT_CALLED_HOME): State.WORKING,
    (State.RETURNING, Event.OVER_A_FREE_PAD): State.LANDING,
    (State.RETURNING, Event.LINK_LOST): State.LOST_LINK,
    (State.LANDING, Event.NOT_CALLED_HOME): State.WORKING,
    (State.LANDING, Event.OFF_THE_PAD): State.RETURNING,
    (State.LOST_LINK, Event.LINK_FOUND): State.WORKING,
    (State.PILOTED, Event.AIRBORNE): State.WORKING,
    **{(state, Event.MUST_LAND): State.DESCENDING for state in _FLYING},
    **{(state, Event.TAKEN_OVER): State.PILOTED for state in State},
    **{(state, Event.ON_THE_GROUND): State.GROUND for state in State},
}
"""An event that has no entry for a state leaves that state as it is."""

ROLES = ("ground", "rising", "travelling", "leaving", "landing", "alone", "landing", "piloted")
"""The word for each state in the tracks and on the displays."""
