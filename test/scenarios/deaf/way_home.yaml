# A UAV goes deaf in a file of them on the way home.
version: 1
seed: 61445
duration: 4000.0
site:
  area: [[0.0, 0.0], [303.1, 0.0], [303.1, 242.3], [227.4, 242.3], [227.4, 84.8], [75.8, 84.8], [75.8, 242.3], [0.0, 242.3]]
  ceiling: 41.0
  base: [261.6, 173.8]
  obstacles:
  - polygon: [[189.3, 82.7], [173.0, 121.1], [139.1, 106.6], [143.2, 97.0], [165.2, 106.4], [173.4, 87.2], [151.3, 77.9],
      [155.4, 68.3]]
    height: 40.0
  - polygon: [[240.3, 126.9], [210.7, 94.8], [221.1, 85.3], [238.8, 104.5], [254.4, 90.2], [266.2, 103.0]]
    height: 20.0
  targets: []
fleet:
  count: 8
  speed: 10.3
  acceleration: 4.0
  separation: 5.0
  altitude: 33.0
  fov: 100.0
  tracking_error: 2.0
  motion: dynamic
radio:
  range: 112.0
  loss: 0.2
  delay: 0.0
  beacon_rate: 2.0
  margin: 0.1
  redundant: false
mission:
  type: patrol
  method: sweep
  spacing: 42.0
  visits: 1
  beta: 0.5
  chain: exact
faults:
- at: 91.0
  uav: 7
  kind: mute
  for: 40.0
- at: 102.0
  uav: 4
  kind: crash
