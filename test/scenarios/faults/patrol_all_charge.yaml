# Guards against all four UAVs charging at once, where `check` says that two stay aloft.
chargers: {count: 4, power: 170}
duration: 7200
faults: []
fleet:
  altitude: 45
  battery: {capacity: 414000, flight_power: 170, reserve: 0.2}
  climb_speed: 4
  count: 4
  descent_speed: 3
  fov: 70
  separation: 8
  speed: 10
mission: {spacing: 30, type: patrol}
radio: {loss: 0.05, range: 800}
seed: 1
site:
  area: [[0.0, 0.0], [223.291, 0.004], [223.283, 222.39], [0.0, 222.386]]
  base: [105.1, 119.6]
  ceiling: 90
  obstacles: []
  origin: [48.135, 10.068, 0.0]
  targets: []
version: 1
