# Where the sender is, for its neighbours' safety filters.
float64 stamp
float64[3] position
float64[3] velocity
bool airborne
float64 down_within  # seconds in which its failsafe lands it if its node stops now, or infinity
int32[<=256] note  # the payload: the sender's place in the link tree, then the state of a distributed mission
uint8 count    # one more in each beacon, so that a receiver can tell how many it has missed
uint16 belief  # the worst that the sender has heard of the radio: half dB of margin, plus 64 for each step of loss
