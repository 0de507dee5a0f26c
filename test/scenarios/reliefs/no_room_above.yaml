# As roof_below.yaml, under a ceiling so low that the relief must wait to one side.
version: 1
seed: 80213
duration: 1125.0
site:
  area:
  - [0.0, 0.0]
  - [529.6, 0.0]
  - [529.6, 458.1]
  - [397.2, 458.1]
  - [397.2, 160.3]
  - [132.4, 160.3]
  - [132.4, 458.1]
  - [0.0, 458.1]
  ceiling: 58.0
  base: [449.1, 237.1]
  obstacles:
  - polygon:
    - [125.7, 87.7]
    - [124.5, 8.5]
    - [185.2, 7.6]
    - [185.5, 27.4]
    - [146.0, 28.0]
    - [146.6, 67.6]
    - [186.1, 66.9]
    - [186.4, 86.7]
    height: 45.0
  - polygon:
    - [7.3, 377.6]
    - [47.2, 358.2]
    - [60.7, 385.8]
    - [36.7, 397.5]
    - [56.8, 438.9]
    - [40.9, 446.7]
    height: 15.0
  - polygon:
    - [111.0, 409.9]
    - [99.3, 477.0]
    - [45.9, 467.8]
    - [48.9, 451.0]
    - [83.6, 457.0]
    - [89.4, 423.4]
    - [54.7, 417.4]
    - [57.6, 400.6]
    height: 45.0
  - polygon:
    - [5.9, 177.4]
    - [-9.1, 230.8]
    - [-81.3, 210.5]
    - [-66.3, 157.1]
    height: 45.0
  targets:
  - [93.3, 44.4]
  - [473.2, 338.5]
  - position: [416.9, 196.7]
    to: [375.5, 98.3]
    speed: 0.5
fleet:
  count: 16
  speed: 7.4
  acceleration: 3.0
  separation: 5.0
  altitude: 50.0
  fov: 100.0
  tracking_error: 2.0
  battery: {capacity: 99598.0, flight_power: 150.0, climb_cost: 5.0, reserve: 0.05}
  motion: dynamic
chargers: {count: 5, power: 1200.0}
radio: {range: 181.0, loss: 0.2, delay: 0.3, beacon_rate: 2.0, margin: 0.1, redundant: false}
mission: {type: monitor, grid: 11, objective: distance, slots: 1, slot_duration: 20.0}
