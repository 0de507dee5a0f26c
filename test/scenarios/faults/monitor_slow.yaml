# Guards against taking minutes to man a small site.
version: 1
seed: 28
duration: 300
site:
  area: [[120.0, 0.0], [0.0, 0.0], [0.0, 47.0], [36.0, 47.0], [36.0, 94.0], [84.0, 94.0], [84.0, 47.0], [120.0, 47.0]]
  ceiling: 64
  base: [19.2, 19.2]
  obstacles:
  - polygon: [[48.1, 85.1], [48.1, 89.0], [36.8, 89.0], [36.8, 85.1]]
    height: 25
  - polygon: [[48.1, 94.8], [48.1, 98.7], [36.8, 98.7], [36.8, 94.8]]
    height: 5
  - polygon: [[75.3, 38.3], [75.3, 43.8], [64.2, 43.8], [64.2, 38.3]]
    height: 20
  - polygon: [[75.3, 51.7], [75.3, 57.2], [64.2, 57.2], [64.2, 51.7]]
    height: 60
  - polygon: [[83.7, 8.1], [80.1, 16.6], [61.6, 8.7], [65.2, 0.2]]
    height: 12
  - polygon: [[78.3, 20.8], [74.7, 29.3], [56.2, 21.3], [59.8, 12.8]]
    height: 40
  targets:
  - position: [72.3, 85.3]
    to: [31.6, 34.0]
    speed: 0.8
  - [106.2, 10.9]
  - [14.5, 16.0]
  - [103.4, 31.0]
fleet: {count: 11, speed: 5.0, acceleration: 4, separation: 3, altitude: 14, fov: 70, tracking_error: 2}
radio: {range: 47, loss: 0, delay: 0.3}
mission: {type: monitor, grid: 16}
