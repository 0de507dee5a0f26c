# Guards against searchers that bunch beside the building for good, and miss a target.
version: 1
seed: 7303
duration: 3600
site:
  area: [[-110, -110], [110, -110], [110, 110], [-110, 110]]
  ceiling: 30
  base: [0, 0]
  targets:
  - [61, 44]
  - [-70, 23]
  - [12, -81]
  - [-48, -55]
  - [-20, 77]
  - [83, -19]
  - [88, 80]
  - [-85, -88]
  obstacles:
  - polygon: [[32, 18], [47, 18], [47, 31], [32, 31]]
    height: 35
fleet: {count: 45, speed: 5, acceleration: 3, separation: 2, altitude: 11, fov: 90}
radio: {range: 20}
mission: {type: search_and_hold}
