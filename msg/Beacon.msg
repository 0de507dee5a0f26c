# Where the sender is, for its neighbours' safety filters.
float64 stamp
float64[3] position
float64[3] velocity
bool airborne
float64 down_within  # seconds in which its failsafe lands it if its node stops now, or infinity
int32[<=256] note  # the payload: the sender's place in the link tree, then the state of a distributed mission
