# A no-fly zone that was closed in flight.
float64[] corners  # [corner][x, y]
float64 given      # when, by the fleet's clock
