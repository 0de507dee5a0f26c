# Five UAVs patrol a 14 x 14 grid among buildings too tall to fly over.
version: 1
seed: 1
duration: 3600
site:
  area: [[0, 0], [140, 0], [140, 140], [0, 140]]
  ceiling: 25
  base: [5, 5]
  obstacles:
  - {polygon: [[60, 60], [80, 60], [80, 80], [60, 80]], height: 30}
  - {polygon: [[30, 40], [50, 40], [50, 50], [30, 50]], height: 30}
  - {polygon: [[40, 100], [50, 100], [50, 110], [40, 110]], height: 30}
  - {polygon: [[100, 90], [120, 90], [120, 110], [100, 110]], height: 30}
  - {polygon: [[90, 40], [100, 40], [100, 60], [90, 60]], height: 30}
  - {polygon: [[110, 20], [120, 20], [120, 30], [110, 30]], height: 30}
  - {polygon: [[10, 90], [20, 90], [20, 100], [10, 100]], height: 30}
  - {polygon: [[50, 10], [70, 10], [70, 30], [50, 30]], height: 30}
fleet: {count: 5, speed: 5, acceleration: 3, separation: 2, altitude: 10, fov: 60}
radio: {range: 50}
mission: {type: patrol, spacing: 10, visits: 1}
