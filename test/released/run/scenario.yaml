version: 1
seed: 1
duration: 200.0
site:
  area: [[0.0, 0.0], [60.0, 0.0], [60.0, 40.0], [0.0, 40.0]]
  ceiling: 25.0
  base: [10.0, 10.0]
  origin: [48.0, 10.0, 400.0]
  obstacles:
  - polygon: [[36.0, 17.0], [44.0, 17.0], [44.0, 23.0], [36.0, 23.0]]
    height: 30.0
  targets: [[30.0, 10.0]]
fleet:
  count: 2
  speed: 5.0
  acceleration: 3.0
  separation: 2.0
  altitude: 10.0
  fov: 60.0
  pads: [[7.596, 5.836], [5.192, 10.0]]
  battery:
    capacity: 90000.0
    flight_power: 100.0
    climb_cost: 0.0
    reserve: 0.05
  motion: dynamic
radio:
  range: 60.0
  loss: 0.0
  delay: 0.0
  beacon_rate: 2.0
  margin: 0.1
  redundant: false
mission:
  type: patrol
  method: sweep
  spacing: 20.0
  visits: 1
  beta: 0.5
  chain: exact
faults: []
