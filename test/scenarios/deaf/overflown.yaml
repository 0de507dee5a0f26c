# A keeper goes deaf just as a UAV turns to fly over it, and the ceiling leaves it only that UAV's lane.
version: 1
seed: 90036
duration: 90.0
site:
  area:
  - [405.0, 233.0]
  - [364.1, 330.5]
  - [256.1, 398.3]
  - [175.3, 417.6]
  - [49.2, 363.9]
  - [42.5, 195.6]
  - [193.6, 103.2]
  - [263.5, 88.7]
  - [379.3, 118.9]
  ceiling: 64.0
  base: [199.2, 174.8]
  obstacles:
  - polygon:
    - [339.6, 211.5]
    - [377.6, 260.1]
    - [365.6, 269.5]
    - [342.8, 240.3]
    - [324.8, 254.3]
    - [309.6, 234.9]
    height: 51.0
  targets:
  - [174.2, 182.9]
  - [334.2, 263.6]
  - [80.7, 202.5]
  - [190.6, 307.2]
fleet:
  count: 14
  speed: 7.5
  acceleration: 2.0
  separation: 3.0
  altitude: 56.0
  fov: 100.0
  tracking_error: 0.0
  pads:
  - [196.068, 169.375]
  - [192.936, 174.8]
  - [196.068, 180.225]
  - [202.332, 169.375]
  - [202.332, 180.225]
  - [205.464, 174.8]
  - [189.804, 169.375]
  - [189.804, 180.225]
  - [199.2, 163.951]
  - [199.2, 185.649]
  - [208.596, 169.375]
  - [208.596, 180.225]
  - [186.672, 174.8]
  - [192.936, 163.951]
  battery: {capacity: 99945.0, flight_power: 150.0, climb_cost: 5.0, reserve: 0.05}
  motion: dynamic
chargers: {count: 4, power: 1200.0}
radio: {range: 262.0, loss: 0.0, delay: 0.0, beacon_rate: 2.0, margin: 0.1, redundant: false}
mission: {type: discover, method: vespa}
faults:
- {at: 198.0, uav: 2, kind: crash}
- {at: 50.0, uav: 1, kind: mute, for: 14.0}
