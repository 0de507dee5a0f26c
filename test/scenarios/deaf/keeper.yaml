# A deaf keeper's only lane is the berth that the next UAV is climbing to.
version: 1
seed: 61461
duration: 4000.0
site:
  area: [[687.2, 387.3], [653.1, 691.9], [397.0, 730.3], [198.3, 732.8], [115.8, 456.4], [69.7, 310.7], [184.5, 89.4],
    [401.9, 28.4], [640.1, 226.3]]
  ceiling: 77.0
  base: [507.9, 339.1]
  obstacles:
  - polygon: [[158.8, 544.3], [213.3, 555.4], [206.7, 587.8], [174.0, 581.1], [164.1, 629.6], [142.3, 625.2]]
    height: 18.0
  - polygon: [[366.1, 98.4], [262.7, 153.6], [219.7, 73.2], [323.2, 18.0]]
    height: 154.0
  - polygon: [[254.1, 158.2], [150.7, 213.5], [107.7, 133.1], [211.2, 77.8]]
    height: 55.0
  - polygon: [[190.4, 187.2], [103.4, 138.1], [128.0, 94.5], [215.0, 143.6]]
    height: 37.0
  - polygon: [[91.7, 131.5], [4.6, 82.4], [29.3, 38.8], [116.3, 87.9]]
    height: 18.0
  targets: [[400.3, 705.9], [497.1, 247.2], [144.2, 231.1], [535.2, 366.7]]
fleet:
  count: 11
  speed: 15.0
  acceleration: 2.0
  separation: 5.0
  altitude: 62.0
  fov: 70.0
  tracking_error: 0.0
  motion: dynamic
radio:
  range: 434.0
  loss: 0.2
  delay: 0.3
  beacon_rate: 2.0
  margin: 0.1
  redundant: false
mission:
  type: discover
  method: vespa
faults:
- at: 60.0
  uav: 1
  kind: mute
  for: 17.0
