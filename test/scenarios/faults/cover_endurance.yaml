# Guards against `check` promising more seconds of cover than are flown.
version: 1
seed: 97
duration: 380
site:
  area: [[200.0, 176.6], [200.0, 0.0], [0.0, 0.0], [0.0, 176.6], [72.0, 176.6], [72.0, 77.2], [128.0, 77.2], [128.0, 176.6]]
  ceiling: 68
  base: [100.0, 66.0]
  obstacles:
  - polygon: [[170.4, 31.6], [170.4, 53.2], [134.5, 53.2], [134.5, 31.6]]
    height: 30
  - polygon: [[32.8, 125.5], [32.8, 159.0], [-1.3, 159.0], [-1.3, 125.5]]
    height: 20
  targets: []
fleet:
  count: 9
  speed: 6.7
  acceleration: 2
  separation: 2
  altitude: 43
  fov: 100
  tracking_error: 0
  battery: {capacity: 38100.0, flight_power: 150, climb_cost: 5}
radio: {range: 113, loss: 0, delay: 0}
mission: {type: cover}
chargers: {count: 2, power: 600}
