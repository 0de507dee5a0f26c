# A deaf UAV's lane is below the posts, and its replacement climbs through that.
version: 1
seed: 61163
duration: 1049.0
site:
  area: [[717.2, 441.7], [593.0, 575.4], [517.9, 706.3], [284.2, 683.2], [132.6, 521.3], [127.1, 360.0], [321.9, 183.2],
    [410.4, 133.3], [701.3, 160.7]]
  ceiling: 140.0
  base: [370.9, 264.1]
  obstacles: []
  targets: [[417.2, 266.4]]
fleet:
  count: 3
  speed: 12.9
  acceleration: 3.0
  separation: 5.0
  altitude: 110.0
  fov: 100.0
  tracking_error: 0.0
  motion: dynamic
radio:
  range: 477.0
  loss: 0.0
  delay: 0.1
  beacon_rate: 2.0
  margin: 0.1
  redundant: false
mission:
  type: monitor
  grid: 17
  objective: distance
  slots: 1
  slot_duration: 20.0
faults:
- at: 12.0
  uav: 3
  kind: mute
  for: 30.0
