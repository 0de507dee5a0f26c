# The mission as the base knows it.
float64 stamp
string phase
string remark
float64 progress  # 0 to 1
bool finished     # nothing more will happen
bool completed    # the goal was met
Figure[] figures
