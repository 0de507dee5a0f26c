# The base's orders to the whole fleet. A later issue replaces an earlier one.
uint8 WAIT=0
uint8 FLY=1
uint8 HOLD=2
uint8 LAND=3
uint8 POST=4  # the one waypoint is a post, and the parent is the UAV whose post links it to the base

float64 issued
uint8 action
uint16 master          # 0 if there is none
uint32[] acknowledged  # for each UAV of the fleet, the last of its events that the base has
uint16[] uavs          # those that have a route
float64 start          # when the first waypoint is due. In a roll call: the height datum, or NaN
float64 period         # seconds between waypoints
float32[] waypoints    # [waypoint][uav][x, y, height above the ground]
uint16[] parents       # [waypoint][uav]: whom to stay linked to on the way there
int16[] pads           # for each UAV of the fleet: the pad booked for it, -1 to fly, -2 to stay down or -3 to release it
