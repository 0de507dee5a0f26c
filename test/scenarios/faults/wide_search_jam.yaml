# Guards against UAVs that stack at one place on empty ground, and `check` calling ground out of view that is not.
duration: 3600
site:
  area: [[0, 0], [1500, 0], [1500, 1200], [0, 1200]]
  origin: [47.6, -121.7, 400]
  ceiling: 120
  base: [100, 60, 4]
  targets:
  - [1150, 950]
fleet:
  count: 10
  speed: 12
  climb_speed: 5
  descent_speed: 3
  separation: 10
  altitude: 70
  fov: 45
  battery: {capacity: 277000, flight_power: 170, reserve: 0.2}
chargers: {count: 2, power: 2500}
radio: {range: 800, loss: 0.1}
mission: {type: search_and_hold}
