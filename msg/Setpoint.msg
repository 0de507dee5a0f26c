# The safety filter's output: the state that the vehicle should have one control period after the stamp.
uint8 REST=0
uint8 FLY=1
uint8 LAND=2

float64 stamp
uint8 intent
float64[3] position
float64[3] velocity
float64[3] acceleration
