# UAVs on their way home jam in a gap with room for one, until their batteries are nearly empty.
version: 1
seed: 90306
duration: 550.0
site:
  area:
  - [0.0, 0.0]
  - [161.0, 0.0]
  - [161.0, 44.6]
  - [64.4, 44.6]
  - [64.4, 111.5]
  - [0.0, 111.5]
  ceiling: 30.0
  base: [42.0, 78.7]
  obstacles:
  - polygon:
    - [54.2, 53.2]
    - [57.4, 38.7]
    - [63.3, 40.0]
    - [61.3, 48.7]
    - [70.1, 50.6]
    - [68.8, 56.4]
    height: 55.0
  - polygon:
    - [16.1, 39.9]
    - [6.1, 49.7]
    - [-3.2, 40.1]
    - [6.7, 30.4]
    height: 55.0
  - polygon:
    - [56.1, 4.9]
    - [49.6, 15.8]
    - [31.4, 4.8]
    - [37.9, -6.0]
    height: 13.0
  - polygon:
    - [44.0, 25.1]
    - [37.5, 36.0]
    - [19.2, 25.1]
    - [25.8, 14.2]
    height: 27.0
  - polygon:
    - [52.3, 35.8]
    - [69.2, 41.7]
    - [67.0, 48.2]
    - [56.8, 44.6]
    - [53.4, 54.3]
    - [46.6, 51.9]
    height: 55.0
  - polygon:
    - [122.9, 26.4]
    - [111.2, 26.2]
    - [111.4, 18.6]
    - [118.4, 18.8]
    - [118.6, 7.5]
    - [123.3, 7.6]
    height: 55.0
  - polygon:
    - [57.3, 102.0]
    - [74.6, 102.9]
    - [73.3, 126.9]
    - [56.1, 126.0]
    height: 55.0
  - polygon:
    - [75.2, 11.7]
    - [55.7, -1.5]
    - [64.7, -14.8]
    - [69.5, -11.5]
    - [63.7, -2.8]
    - [73.5, 3.7]
    - [79.3, -5.0]
    - [84.2, -1.7]
    height: 20.0
  targets:
  - [29.0, 53.8]
  - [43.9, 103.4]
  - [29.0, 64.2]
fleet:
  count: 12
  speed: 4.8
  acceleration: 4.0
  separation: 3.0
  altitude: 22.0
  fov: 90.0
  tracking_error: 2.0
  pads:
  - [37.098, 70.209]
  - [32.195, 78.7]
  - [37.098, 87.191]
  - [46.902, 70.209]
  - [46.902, 87.191]
  - [51.805, 78.7]
  - [27.293, 70.209]
  - [27.293, 87.191]
  - [42.0, 61.718]
  - [42.0, 95.682]
  - [56.707, 70.209]
  - [56.707, 87.191]
  battery: {capacity: 60964.0, flight_power: 150.0, climb_cost: 5.0, reserve: 0.05}
  motion: dynamic
chargers: {count: 3, power: 900.0}
radio: {range: 96.0, loss: 0.0, delay: 0.1, beacon_rate: 2.0, margin: 0.1, redundant: false}
mission: {type: discover, method: vespa}
faults:
- {at: 6.0, uav: 8, kind: mute, for: 30.0}
