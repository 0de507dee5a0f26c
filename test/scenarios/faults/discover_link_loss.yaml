# Guards against a UAV losing its link behind a building, with no loss and no fault.
version: 1
seed: 1071
duration: 1500
site:
  area: [[92.3, 46.6], [77.9, 72.5], [50.0, 92.1], [16.7, 77.6], [7.1, 46.6], [18.0, 16.7], [50.0, 10.8], [74.5, 23.7]]
  ceiling: 30
  base: [27.5, 28.0, 2]
  obstacles:
  - polygon: [[67.3, 43.2], [59.1, 49.0], [64.8, 57.0], [68.4, 54.4], [65.3, 50.0], [69.8, 46.8]]
    height: 20
  - polygon: [[48.2, 57.2], [33.0, 57.2], [33.0, 71.9], [39.8, 71.9], [39.8, 63.8], [48.2, 63.8]]
    height: 20
  - polygon: [[87.1, 36.7], [87.1, 46.0], [77.1, 46.0], [77.1, 36.7]]
    height: 60
  - polygon: [[60.4, 83.5], [43.4, 78.7], [40.9, 87.6], [48.5, 89.8], [49.9, 84.9], [59.3, 87.5]]
    height: 40
  - polygon: [[90.7, 51.3], [90.7, 58.8], [77.2, 58.8], [77.2, 51.3]]
    height: 40
  targets:
  - [38.4, 21.9]
  - [46.5, 39.7]
  - [12.2, 48.7]
  - [14.1, 54.5]
fleet: {count: 13, speed: 3, acceleration: 2, separation: 3, altitude: 15, fov: 90, tracking_error: 0}
radio: {range: 35, loss: 0, delay: 0}
mission: {type: discover}
