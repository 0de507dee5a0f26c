# A UAV goes deaf as it lands, while another hovers over its pad.
version: 1
seed: 100344
duration: 290.0
site:
  area:
  - [0.0, 0.0]
  - [131.2, 0.0]
  - [131.2, 118.0]
  - [0.0, 118.0]
  ceiling: 26.0
  base: [75.2, 74.4]
  obstacles:
  - polygon:
    - [105.5, 80.0]
    - [116.5, 95.2]
    - [107.6, 101.7]
    - [96.6, 86.5]
    height: 3.0
  - polygon:
    - [23.2, 23.0]
    - [9.6, 33.3]
    - [2.0, 23.4]
    - [5.4, 20.8]
    - [10.4, 27.3]
    - [17.2, 22.1]
    - [12.2, 15.6]
    - [15.6, 13.1]
    height: 3.0
  - polygon:
    - [0.8, 47.5]
    - [-9.4, 61.7]
    - [-25.6, 50.0]
    - [-23.0, 46.5]
    - [-12.5, 54.1]
    - [-7.4, 47.0]
    - [-17.9, 39.4]
    - [-15.4, 35.9]
    height: 7.0
  targets:
  - [51.2, 24.0]
  - [18.2, 112.1]
fleet:
  count: 11
  speed: 6.8
  acceleration: 4.0
  separation: 2.0
  altitude: 11.0
  fov: 70.0
  tracking_error: 0.0
  pads:
  - [72.047, 68.939]
  - [68.894, 74.4]
  - [72.047, 79.861]
  - [78.353, 68.939]
  - [78.353, 79.861]
  - [81.506, 74.4]
  - [65.742, 68.939]
  - [65.742, 79.861]
  - [75.2, 63.478]
  - [75.2, 85.322]
  - [84.658, 68.939]
  battery: {capacity: 65389.0, flight_power: 150.0, climb_cost: 5.0, reserve: 0.05}
  motion: dynamic
chargers: {count: 3, power: 900.0}
radio: {range: 77.0, loss: 0.0, delay: 0.1, beacon_rate: 2.0, margin: 0.1, redundant: false}
mission: {type: search_and_hold}
faults:
- {at: 236.0, uav: 10, kind: mute, for: 26.0}
