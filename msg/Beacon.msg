# Where the sender is, for its neighbours' safety filters.
float64 stamp
float64[3] position
float64[3] velocity
bool airborne
