# What became of one command.
uint32 number  # from 1, in the order of arrival. 0 if it was too malformed to be logged
float64 time   # seconds from the mission's start, or 0 before it
Command command
string source  # scenario, console, call, service, rviz or interrupt
bool accepted
string reply      # why, if it was refused
uint16[] reached  # the UAVs that are known to have it
