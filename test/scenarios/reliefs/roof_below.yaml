# A roof hides the next post from the place below a relay, so its relief must wait above it.
version: 1
seed: 80293
duration: 713.0
site:
  area:
  - [0.0, 0.0]
  - [255.6, 0.0]
  - [255.6, 239.0]
  - [0.0, 239.0]
  ceiling: 70.0
  base: [20.8, 24.4]
  obstacles:
  - polygon:
    - [234.1, 130.7]
    - [263.8, 137.8]
    - [257.9, 162.3]
    - [228.3, 155.3]
    height: 24.0
  - polygon:
    - [272.2, 139.8]
    - [301.9, 146.8]
    - [296.1, 171.4]
    - [266.4, 164.4]
    height: 12.0
  - polygon:
    - [132.3, 166.6]
    - [137.9, 115.6]
    - [178.7, 120.1]
    - [177.3, 132.9]
    - [150.8, 129.9]
    - [148.0, 155.4]
    - [174.5, 158.4]
    - [173.1, 171.1]
    height: 12.0
  - polygon:
    - [231.6, 15.0]
    - [235.1, 40.8]
    - [206.1, 44.8]
    - [202.6, 19.0]
    height: 47.0
  - polygon:
    - [237.0, 54.1]
    - [240.5, 80.0]
    - [211.5, 83.9]
    - [207.9, 58.1]
    height: 12.0
  - polygon:
    - [79.0, 45.7]
    - [96.1, 40.9]
    - [98.1, 48.1]
    - [87.8, 50.9]
    - [90.9, 61.7]
    - [84.0, 63.6]
    height: 12.0
  - polygon:
    - [101.0, 75.6]
    - [81.0, 78.9]
    - [76.4, 51.5]
    - [96.4, 48.1]
    height: 12.0
  - polygon:
    - [71.6, 80.5]
    - [51.5, 83.8]
    - [47.0, 56.3]
    - [67.0, 53.0]
    height: 36.0
  - polygon:
    - [208.6, 59.8]
    - [222.1, 72.0]
    - [214.7, 80.2]
    - [206.6, 72.9]
    - [195.4, 85.4]
    - [190.0, 80.5]
    height: 12.0
  - polygon:
    - [89.1, 197.1]
    - [77.9, 170.4]
    - [130.1, 148.6]
    - [132.9, 155.2]
    - [99.0, 169.4]
    - [104.6, 182.8]
    - [138.5, 168.6]
    - [141.3, 175.3]
    height: 36.0
  targets:
  - [69.1, 41.4]
  - [35.8, 147.3]
  - position: [200.5, 217.4]
    to: [219.8, 183.3]
    speed: 0.6
  - [4.8, 41.6]
fleet:
  count: 19
  speed: 9.9
  acceleration: 4.0
  separation: 3.0
  altitude: 40.0
  fov: 70.0
  tracking_error: 0.0
  battery: {capacity: 74720.0, flight_power: 150.0, climb_cost: 5.0, reserve: 0.05}
  motion: dynamic
chargers: {count: 6, power: 1200.0}
radio: {range: 95.0, loss: 0.2, delay: 0.0, beacon_rate: 2.0, margin: 0.1, redundant: false}
mission: {type: monitor, grid: 16, objective: distance, slots: 1, slot_duration: 20.0}
