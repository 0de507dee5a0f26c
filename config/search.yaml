# Fourteen UAVs search a block for people, one of whom walks, and stay over those that they find.
version: 1
seed: 1
duration: 1500
site:
  area: [[0, 0], [120, 0], [120, 100], [0, 100]]
  ceiling: 25
  base: [12, 12]
  obstacles:
    - {polygon: [[40, 30], [60, 30], [60, 46], [40, 46]], height: 30}
    - {polygon: [[78, 62], [96, 62], [96, 76], [78, 76]], height: 30}
  targets:
    - [105, 88]
    - [24, 80]
    - {position: [100, 12], to: [70, 50], speed: 0.1}
fleet:
  count: 14
  altitude: 15
  fov: 70
  battery: {capacity: 130000, flight_power: 100, climb_cost: 5}
chargers: {count: 3, power: 600}
radio: {range: 45, loss: 0.1}
mission: {type: search_and_hold}
