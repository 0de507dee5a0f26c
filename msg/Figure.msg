# One of a mission's own figures. NaN means that it has no value yet.
string name
float64 value
