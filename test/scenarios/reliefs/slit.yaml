# Links graze a slit between the fence and a tower, and an alley, where no relief could fly along them.
version: 1
seed: 80487
duration: 776.0
site:
  area:
  - [0.0, 0.0]
  - [437.5, 0.0]
  - [437.5, 330.2]
  - [328.1, 330.2]
  - [328.1, 115.6]
  - [109.4, 115.6]
  - [109.4, 330.2]
  - [0.0, 330.2]
  ceiling: 108.0
  base: [22.8, 164.9]
  obstacles:
  - polygon:
    - [419.1, 250.0]
    - [458.2, 278.8]
    - [425.5, 323.1]
    - [415.7, 315.9]
    - [437.0, 287.1]
    - [417.4, 272.7]
    - [396.2, 301.5]
    - [386.4, 294.3]
    height: 56.0
  - polygon:
    - [167.5, 28.7]
    - [142.5, 64.5]
    - [118.6, 47.8]
    - [143.6, 12.0]
    height: 233.0
  - polygon:
    - [135.6, 74.4]
    - [110.6, 110.2]
    - [86.7, 93.5]
    - [111.7, 57.7]
    height: 233.0
  - polygon:
    - [21.5, 48.4]
    - [15.9, 80.9]
    - [3.8, 78.8]
    - [7.2, 59.3]
    - [-11.0, 56.2]
    - [-8.7, 43.2]
    height: 112.0
  targets: []
fleet:
  count: 12
  speed: 13.3
  acceleration: 2.0
  separation: 3.0
  altitude: 93.0
  fov: 115.0
  tracking_error: 0.0
  pads:
  - [18.578, 157.587]
  - [14.355, 164.9]
  - [18.578, 172.213]
  - [27.022, 157.587]
  - [27.022, 172.213]
  - [31.245, 164.9]
  - [10.133, 157.587]
  - [10.133, 172.213]
  - [22.8, 150.273]
  - [22.8, 179.527]
  - [35.467, 157.587]
  - [35.467, 172.213]
  battery: {capacity: 71873.0, flight_power: 150.0, climb_cost: 5.0, reserve: 0.05}
  motion: dynamic
chargers: {count: 3, power: 1200.0}
radio: {range: 214.0, loss: 0.3, delay: 0.1, beacon_rate: 2.0, margin: 0.1, redundant: false}
mission: {type: cover, coverage: 0.99, slot_duration: 20.0}
faults:
- {at: 8.0, uav: 7, kind: mute, for: 25.0}
