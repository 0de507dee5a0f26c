"""A Behaviour's note reaches its neighbours as it was written."""

from hypothesis import given
from hypothesis import strategies as st

from uav_swarm_core.missions.custom.payload import pack, packed_width, unpack

NUMBERS = st.integers(-(2**31), 2**32 - 1) | st.sampled_from([-(2**31), -1, 2**31 - 1, 2**31, 3228572679, 2**32 - 1])


@given(st.integers(0, 64).flatmap(lambda width: st.lists(NUMBERS, min_size=width, max_size=width)))
def test_any_note_fits_a_beacons_signed_numbers_and_is_read_back_exactly(note):
    words = pack(note)
    assert len(words) == packed_width(len(note))
    assert all(-(2**31) <= each < 2**31 for each in words)
    assert unpack([float(each) for each in words]) == tuple(note)
