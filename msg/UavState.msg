# One UAV, for watching and for the record of a flight with real vehicles.
float64 stamp
string role
uint8 condition  # see Sensors
string remark    # why it cannot fly, if it cannot
float64[3] position  # not a number while its autopilot gives none in flight
float64[3] velocity
float64 energy
float64 clock_lead  # seconds by which its autopilot's clock has run ahead of the mission's
uint16[] neighbours
uint32 frames_dropped  # malformed, forged, altered or replayed
string warning  # what the operator should know, though it flies on
int16 parent -1    # its next hop toward the base
float32 delivery   # the share of that one's beacons that arrive, or NaN
float32 signal     # their dB above the receiver's sensitivity, or NaN
uint64 bytes_sent  # by its bridge so far. It is 0 without one, and in a state that was relayed
float64 age        # seconds from the stamp until the base had it, if it was relayed there
