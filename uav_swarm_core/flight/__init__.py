"""From a mission's goal to a setpoint that is safe to fly."""
