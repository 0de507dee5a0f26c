# One operator command, with the keys that a scenario's `commands` have. Leave empty or 0 what its kind does not take.
# Places are in the frame `map`, and their z is ignored.
string kind  # the key `do`: start, pause, resume, return_home, land, no_fly, area, prior, look, dismiss, recall, release or clear
geometry_msgs/Point[] polygon
geometry_msgs/Point[<=1] position
geometry_msgs/Point[<=1] last_seen
float64[] rings
string file
uint64 target
uint64 uav
float64[<=1] at  # only in the receipt of a scenario's command: when it was due
