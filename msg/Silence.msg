# The last that was heard of a UAV which fell silent in the air. Everyone keeps clear of where it would hold.
uint16 uav
float64 stamp
float64[3] position
float64[3] velocity
float64 until  # by when its failsafe must have landed it, or infinity. At the stamp: it is heard again, or cleared
