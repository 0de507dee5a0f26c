# Five people walk known routes round a building, and stay in view of UAVs that are linked to the base.
version: 1
seed: 1
duration: 240
site:
  area: [[0, 0], [100, 0], [100, 80], [0, 80]]
  ceiling: 40
  base: [8, 8]
  obstacles:
    - {polygon: [[42, 30], [58, 30], [58, 48], [42, 48]], height: 28}
  targets:
    - {position: [20, 60], to: [80, 70], speed: 0.4}
    - {position: [30, 12], to: [90, 20], speed: 0.5}
    - {position: [88, 60], to: [70, 36], speed: 0.2}
    - {position: [12, 34], to: [28, 66], speed: 0.3}
    - [66, 10]
fleet: {count: 12, altitude: 20, fov: 70}
radio: {range: 35}
mission: {type: monitor, grid: 10, altitudes: [12, 22, 35], objective: distance, slots: 12, slot_duration: 20}
