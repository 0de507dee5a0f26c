# A hiker is missing beyond a ridge, where no radio reaches the base. Six UAVs search, relay for each other, and hold the find.
version: 1
seed: 1
duration: 900
site:
  terrain: hiker.tif  # made-up ground, from benchmarks/hiker.py
  origin: [47.2, 11.4, 820]
  area: [[-200, -200], [1600, -200], [1600, 1000], [-200, 1000]]
  ceiling: 120
  base: [0, 0, 3]
  wind: [3, -1]
  targets:
  - [1230, 640]
fleet:
  count: 6
  speed: 12
  climb_speed: 4
  descent_speed: 3
  separation: 5
  altitude: 70
  clearance: 30
  fov: 70
  detection: 0.3
  battery: {capacity: 600000, flight_power: 300, climb_cost: 20, drag: 0.05, reserve: 0.1}
chargers: {count: 2, swap: 90}
radio: {frequency: 915, budget: 96, fading: 2}
mission:
  type: search_and_hold
  prior:
    last_seen: [950, 400]
    rings: [150, 300, 500, 900]
