# A first flight: three UAVs, one building, and a target behind it.
version: 1
seed: 1
duration: 900
site:
  area: [[0, 0], [70, 0], [70, 50], [0, 50]]
  ceiling: 25
  base: [10, 10]
  obstacles:
  - {polygon: [[30, 20], [40, 20], [40, 30], [30, 30]], height: 30}
  targets:
  - [55, 35]
fleet: {count: 3, speed: 5, acceleration: 3, separation: 2, altitude: 10, fov: 60}
radio: {range: 45}
mission: {type: patrol, spacing: 10, visits: 1}
