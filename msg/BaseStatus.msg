# What an operator needs from the base beside SwarmStatus, which has the same stamp.
float64 stamp
float64 time        # seconds from the mission's start, or NaN before it
string[] preflight  # before the start: what speaks against it
string[] warnings
string[] refused_kinds  # the commands that this mission never takes,
string[] refusals       # and why not
float64[<=3] origin     # site.origin, if there is one
string folder           # where the run is being recorded, on the base's computer
