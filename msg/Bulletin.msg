# The revision of the operator's changes that the sender holds. The changes follow only while a neighbour may lack them.
uint64 revision
uint16[] holders     # the UAVs that the sender knows to hold it too
bool has_changes     # the rest is filled in
uint64 command       # the number of the latest start, pause, resume, return or landing, as in a beacon
Zone[] zones
float64[] area       # [corner][x, y] of the job, if it has been confined
float64[<=2] look    # x, y of the place to hold in view, if there is one
float64[] dismissed  # [find][x, y]
uint16[] recalled
