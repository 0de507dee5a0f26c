"""The stand-ins, given what the client said in recordings of PX4 and ArduCopter, must answer as those did."""

import numpy as np
import pytest
from conftest import DATA
from pymavlink import mavutil
from pymavlink.dialects.v20 import common as mav
from stand_ins.ardupilot import ArduCopter
from stand_ins.px4 import Px4

# Each with its stand-in, and the pace of the autopilot's clock.
RECORDINGS = {
    "px4/square_land_rearm": (Px4, 0.986),
    "px4/setpoint_loss": (Px4, 0.986),
    "px4/refusals_operator_hold": (lambda: Px4(NAV_DLL_ACT=2), 0.986),
    "ardupilot/square": (ArduCopter, 1.0),
}


def replay(path, stand_in, pace):
    """Return what the autopilot said and what the stand-in says, each as (seconds, message)."""
    log, autopilot, parser = mavutil.mavlink_connection(str(path)), stand_in(), mav.MAVLink(None)
    records = list(iter(log.recv_match, None))
    log.close()
    real, ours = [], []
    for record in [*records, None]:  # it runs a second longer, for the heartbeat that it may yet owe
        seconds = ((record or records[-1])._timestamp - records[0]._timestamp) * pace + (record is None)
        while autopilot.now < seconds:
            autopilot.step()
            ours += [(autopilot.now, each) for frame in autopilot.outbox for each in parser.parse_buffer(frame)]
            autopilot.outbox.clear()
        if record and record.get_srcSystem() == 1:
            real.append((seconds, record))
        elif record:
            autopilot.handle(record)
    return real, ours


@pytest.fixture(scope="module", params=RECORDINGS)
def both(request):
    return replay(DATA / f"{request.param}.tlog", *RECORDINGS[request.param])


def of_kind(said, kind):
    return [(seconds, message) for seconds, message in said if message.get_type() == kind]


def states(said):
    """Return each change of (mode, armed, status) with its time."""
    changes = []
    for seconds, beat in of_kind(said, "HEARTBEAT"):
        state = beat.custom_mode, beat.base_mode >= 128, beat.system_status
        if not changes or changes[-1][1] != state:
            changes.append((seconds, state))
    return changes


def test_it_goes_through_the_same_states_at_the_same_times(both):
    real, ours = map(states, both)
    assert [state for _, state in ours] == [state for _, state in real]
    for (our_time, _), (time, (_, armed, _)) in zip(ours, real, strict=True):
        # When a landing ends depends on PX4's error in height, which is up to 2 m and is flown at 0.7 m/s.
        assert our_time == pytest.approx(time, abs=1.5 if armed or time < 20 else 3.5)


def test_it_accepts_and_refuses_the_same_commands(both):
    real, ours = (
        [(m.command, m.result) for _, m in of_kind(said, "COMMAND_ACK") if m.command in (22, 176, 400)] for said in both
    )
    assert ours == real
    assert len(real) >= 4


def test_it_lags_behind_its_setpoints_as_the_real_one_does(both):
    real, ours = (np.array([(t, m.x, m.y) for t, m in of_kind(said, "LOCAL_POSITION_NED")]) for said in both)
    errors = np.hypot(*(np.interp(real[:, 0], ours[:, 0], ours[:, axis]) - real[:, axis] for axis in (1, 2)))
    assert np.ptp(real[:, 1]) > 15
    assert np.sqrt(np.mean(errors**2)) < 1


def test_arducopters_takes_off_flies_on_without_setpoints_and_lands_as_the_real_one_did():
    both = replay(DATA / "ardupilot" / "square.tlog", *RECORDINGS["ardupilot/square"])
    real, ours = (np.array([(t, m.x, m.z) for t, m in of_kind(said, "LOCAL_POSITION_NED")]) for said in both)
    assert np.abs(np.interp(real[:, 0], ours[:, 0], ours[:, 2]) - real[:, 2]).max() < 1
    assert (ours[0, 0], ours[:, 1].max(), ours[-1, 1]) == pytest.approx(
        (real[0, 0], real[:, 1].max(), real[-1, 1]), abs=1
    )
    real, ours = (dict.fromkeys(m.landed_state for _, m in of_kind(said, "EXTENDED_SYS_STATE")) for said in both)
    assert list(ours) == list(real) == [1, 3, 2, 4]
