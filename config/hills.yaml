# Five UAVs patrol both sides of a ridge that hides the far valley from the base, in wind and round a no-fly zone.
version: 1
seed: 1
duration: 1800
site:
  terrain: hills.tif  # made-up ground, from benchmarks/hills.py
  origin: [47, 11, 604]
  area: [[-100, -100], [800, -100], [800, 500], [-100, 500]]
  ceiling: 100
  base: [0, 0, 3]
  obstacles:
  - {polygon: [[585, 185], [615, 185], [615, 205], [585, 205]], height: 12}
  no_fly:
  - [[10, 290], [130, 270], [190, 330], [170, 410], [20, 400]]
  wind: [4, -2]
  targets:
  - [660, 60]
fleet:
  count: 5
  speed: 12
  climb_speed: 4
  descent_speed: 3
  separation: 5
  altitude: 50
  clearance: 20
  fov: 92
  battery: {capacity: 600000, flight_power: 300, climb_cost: 20, drag: 0.05, reserve: 0.1}
radio: {range: 1100}
mission: {type: patrol, spacing: 100, visits: 1}
