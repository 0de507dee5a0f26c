# Where the sender is, for its neighbours' safety filters.
float64 stamp
float64[3] position
float64[3] velocity
bool airborne
int32[<=256] note  # the state of a distributed mission; its page in docs/ says what the numbers mean
