# Guards against one UAV hovering for good, beside a holder.
version: 1
seed: 91
duration: 1800
site:
  area: [[120.0, 0.0], [0.0, 0.0], [0.0, 34.3], [36.0, 34.3], [36.0, 68.6], [84.0, 68.6], [84.0, 34.3], [120.0, 34.3]]
  ceiling: 37
  base: [47.8, 19.2, 2]
  obstacles: []
  targets:
  - [61.7, 8.1]
  - [29.6, 15.1]
fleet: {count: 19, speed: 3.4, acceleration: 4, separation: 3, altitude: 12, fov: 90, tracking_error: 2}
radio: {range: 47, loss: 0, delay: 0}
mission: {type: discover}
