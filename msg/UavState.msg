# One UAV, for watching. With PX4 the simulator places the UAV's radio and camera by it.
float64 stamp
string role
uint8 condition  # see Sensors
string remark    # why it cannot fly, if it cannot
float64[3] position  # the true one, where a simulated autopilot tells it
float64[3] velocity
float64 energy
float64 clock_lead  # seconds by which its autopilot's clock has run ahead of the mission's
uint16[] neighbours
uint32 frames_dropped  # malformed, forged, altered or replayed
