# A UAV goes deaf as it sets out toward one that sets out toward it.
version: 1
seed: 61269
duration: 749.0
site:
  area: [[0.0, 0.0], [108.4, 0.0], [108.4, 66.0], [0.0, 66.0]]
  ceiling: 27.0
  base: [41.3, 20.2]
  obstacles:
  - polygon: [[30.2, 43.2], [21.2, 52.2], [11.1, 42.1], [20.1, 33.1]]
    height: 14.0
  - polygon: [[97.6, 6.5], [86.6, 6.4], [86.7, 0.6], [93.3, 0.7], [93.3, -7.9], [97.7, -7.9]]
    height: 4.0
  - polygon: [[72.3, 50.3], [66.8, 42.1], [79.0, 33.9], [80.4, 35.9], [72.5, 41.3], [75.2, 45.4], [83.2, 40.0], [84.5,
        42.1]]
    height: 11.0
  - polygon: [[88.4, 46.2], [76.0, 45.7], [76.2, 41.2], [83.6, 41.5], [83.9, 34.8], [88.9, 35.0]]
    height: 7.0
  - polygon: [[97.0, 34.2], [90.0, 30.8], [93.3, 24.1], [100.3, 27.5]]
    height: 4.0
  targets: [[40.7, 49.2]]
fleet:
  count: 6
  speed: 6.1
  acceleration: 3.0
  separation: 3.0
  altitude: 12.0
  fov: 100.0
  tracking_error: 0.0
  motion: dynamic
radio:
  range: 52.0
  loss: 0.1
  delay: 0.0
  beacon_rate: 2.0
  margin: 0.1
  redundant: false
mission:
  type: search_and_hold
faults:
- at: 15.0
  uav: 1
  kind: mute
  for: 29.0
