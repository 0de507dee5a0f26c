# A deaf UAV must stay deaf while its neighbours' beacons expire one by one.
version: 1
seed: 61626
duration: 4000.0
site:
  area: [[0.0, 0.0], [154.6, 0.0], [154.6, 46.3], [61.8, 46.3], [61.8, 115.8], [0.0, 115.8]]
  ceiling: 28.0
  base: [49.9, 21.1]
  obstacles:
  - polygon: [[11.0, 86.1], [2.4, 76.0], [12.1, 67.8], [20.6, 77.9]]
    height: 31.0
  - polygon: [[-5.1, 67.2], [-13.6, 57.1], [-4.0, 48.9], [4.6, 59.0]]
    height: 15.0
  - polygon: [[4.8, 114.2], [-12.2, 116.9], [-15.4, 96.8], [1.6, 94.1]]
    height: 4.0
  - polygon: [[38.9, 91.5], [23.9, 98.0], [21.2, 91.8], [30.2, 87.9], [26.2, 78.7], [32.2, 76.1]]
    height: 8.0
  - polygon: [[43.2, 103.8], [52.9, 115.0], [41.2, 125.2], [31.5, 114.0]]
    height: 31.0
  - polygon: [[134.9, 40.7], [149.9, 34.8], [152.3, 40.8], [143.3, 44.3], [146.8, 53.3], [140.8, 55.6]]
    height: 8.0
  targets: [[70.9, 13.0]]
fleet:
  count: 9
  speed: 6.5
  acceleration: 2.0
  separation: 2.0
  altitude: 13.0
  fov: 90.0
  tracking_error: 0.0
  battery:
    capacity: 54093.0
    flight_power: 150.0
    climb_cost: 5.0
    reserve: 0.05
  motion: dynamic
chargers:
  count: 2
  power: 1200.0
radio:
  range: 65.0
  loss: 0.2
  delay: 0.0
  beacon_rate: 2.0
  margin: 0.1
  redundant: false
mission:
  type: discover
  method: vespa
faults:
- at: 41.0
  uav: 1
  kind: mute
  for: 39.0
- at: 79.0
  uav: 2
  kind: crash
