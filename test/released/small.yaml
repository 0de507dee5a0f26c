# The scenario of the stored run and sweep: two UAVs patrol round one building.
duration: 200
site:
  area: [[0, 0], [60, 0], [60, 40], [0, 40]]
  ceiling: 25
  base: [10, 10]
  origin: [48, 10, 400]
  obstacles:
  - {polygon: [[36, 17], [44, 17], [44, 23], [36, 23]], height: 30}
  targets: [[30, 10]]
fleet:
  count: 2
  battery: {capacity: 90000, flight_power: 100}
radio: {range: 60}
mission: {type: patrol, spacing: 20, visits: 1}
