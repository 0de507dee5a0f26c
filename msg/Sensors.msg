# What the simulator tells a UAV each control period. With an autopilot only the stamp and the targets apply.
uint8 UNREADY=0
uint8 GROUND=1
uint8 FLYING=2
uint8 PILOTED=3
uint8 LOST=4

float64 stamp
float64[3] position
float64[3] velocity
float64 energy
uint8 condition
float64[] targets  # [target][x, y] of those in the camera's view
