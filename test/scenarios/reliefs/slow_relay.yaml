# The first relay is slow to reach its post, through the UAVs that wait for it there.
version: 1
seed: 100217
duration: 892.0
site:
  area:
  - [0.0, 0.0]
  - [285.5, 0.0]
  - [285.5, 212.4]
  - [214.1, 212.4]
  - [214.1, 74.3]
  - [71.4, 74.3]
  - [71.4, 212.4]
  - [0.0, 212.4]
  ceiling: 85.0
  base: [24.4, 175.7]
  obstacles:
  - polygon:
    - [5.3, 110.1]
    - [38.9, 112.0]
    - [37.4, 138.6]
    - [3.8, 136.7]
    height: 50.0
  - polygon:
    - [49.9, 112.6]
    - [83.5, 114.4]
    - [82.0, 141.0]
    - [48.4, 139.2]
    height: 33.0
  - polygon:
    - [223.4, 148.8]
    - [243.6, 121.5]
    - [285.4, 152.3]
    - [280.3, 159.1]
    - [253.2, 139.1]
    - [243.1, 152.8]
    - [270.3, 172.8]
    - [265.2, 179.6]
    height: 138.0
  - polygon:
    - [52.8, 120.5]
    - [45.8, 148.8]
    - [32.3, 145.5]
    - [36.5, 128.5]
    - [16.3, 123.5]
    - [19.1, 112.2]
    height: 33.0
  targets: []
fleet:
  count: 16
  speed: 6.2
  acceleration: 2.0
  separation: 5.0
  altitude: 55.0
  fov: 100.0
  tracking_error: 0.0
  pads:
  - [20.483, 168.915]
  - [16.565, 175.7]
  - [20.483, 182.485]
  - [28.317, 168.915]
  - [28.317, 182.485]
  - [32.235, 175.7]
  - [12.648, 168.915]
  - [12.648, 182.485]
  - [24.4, 162.129]
  - [24.4, 189.271]
  - [36.152, 168.915]
  - [36.152, 182.485]
  - [8.73, 175.7]
  - [16.565, 162.129]
  - [16.565, 189.271]
  - [32.235, 162.129]
  battery: {capacity: 85500.0, flight_power: 150.0, climb_cost: 5.0, reserve: 0.05}
  motion: dynamic
chargers: {count: 5, power: 1200.0}
radio: {range: 127.0, loss: 0.0, delay: 0.0, beacon_rate: 2.0, margin: 0.1, redundant: false}
mission: {type: cover, coverage: 0.99, slot_duration: 20.0}
faults: []
