# With no lane of its own, a deaf UAV must wait off the edge that the next one flies.
version: 1
seed: 70026
duration: 4000.0
site:
  area: [[0.0, 0.0], [1896.4, 0.0], [1896.4, 499.0], [758.5, 499.0], [758.5, 1247.5], [0.0, 1247.5]]
  ceiling: 125.0
  base: [1041.7, 319.7]
  obstacles:
  - polygon: [[194.6, 1082.8], [307.3, 1200.8], [271.1, 1235.4], [203.5, 1164.6], [149.2, 1216.4], [104.1, 1169.2]]
    height: 132.0
  - polygon: [[241.2, 201.2], [333.1, 45.3], [483.8, 134.2], [391.9, 290.0]]
    height: 33.0
  - polygon: [[339.2, 34.9], [431.1, -121.0], [581.8, -32.1], [489.9, 123.8]]
    height: 99.0
  - polygon: [[1603.6, 327.6], [1739.6, 346.7], [1717.4, 504.8], [1581.4, 485.7]]
    height: 66.0
  - polygon: [[38.3, 1222.0], [283.7, 1328.3], [215.0, 1487.0], [153.6, 1460.4], [198.3, 1357.3], [75.6, 1304.1], [30.9,
        1407.3], [-30.5, 1380.7]]
    height: 99.0
  targets: [[587.6, 1101.9], [1401.2, 320.1]]
fleet:
  count: 10
  speed: 15.0
  acceleration: 4.0
  separation: 5.0
  altitude: 110.0
  fov: 100.0
  tracking_error: 2.0
  pads: [[1034.367, 306.999], [1027.034, 319.7], [1034.367, 332.401], [1049.033, 306.999], [1049.033, 332.401], [1056.366,
      319.7], [1019.702, 306.999], [1019.702, 332.401], [1041.7, 294.298], [1041.7, 345.102]]
  motion: dynamic
radio:
  range: 721.0
  loss: 0.0
  delay: 0.1
  beacon_rate: 2.0
  margin: 0.1
  redundant: false
mission:
  type: discover
  method: vespa
faults:
- at: 76.0
  uav: 3
  kind: mute
  for: 34.0
