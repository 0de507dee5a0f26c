# What one UAV tells the base.
uint16 uav
float64 stamp
float64[3] position # z is the height above the ground
float64 speed
float64 energy
uint8 condition  # see Sensors
string remark    # why it cannot fly, or why it is blocked
uint8 system_id  # its autopilot's, or 0
Event[] events   # repeated until the base acknowledges them
float64 way_home # metres, with those that the UAVs which depend on it must fly in first
bool anchored    # it has arrived, and others may link to it
bool has_children  # others do
string warning   # what the operator should know, though it flies on
float64 orders_delay  # seconds from the issue of the latest orders to their arrival, by the two clocks
int16 parent -1   # its next hop toward the base
float32 delivery  # the share of that one's beacons that arrive, or NaN
float32 signal    # their dB above the receiver's sensitivity, or NaN
string role
float32[3] stray  # behind a bridge: from `position`, which its setpoints give, to the measured one. NaN if it has none
