# Guards against a UAV that touches a plain pad and leaves uncharged, so that the whole fleet goes home.
duration: 5400
site:
  area: [[0, 0], [1500, 0], [1500, 1200], [0, 1200]]
  origin: [47.6, -121.7, 400]
  ceiling: 120
  base: [100, 60, 4]
  obstacles:
  - polygon: [[500, 500], [750, 500], [750, 700], [500, 700]]
    height: 500
  targets:
  - [1150, 950]
fleet:
  count: 8
  speed: 12
  climb_speed: 5
  descent_speed: 3
  separation: 10
  altitude: 70
  fov: 45
  battery: {capacity: 277000, flight_power: 170, reserve: 0.2}
chargers: {count: 2, power: 2500}
radio: {range: 600, loss: 0.1}
mission: {type: patrol, spacing: 41, visits: 1}
