# Guards against two fast UAVs passing inside the separation on an empty field.
seed: 31
duration: 240
site:
  area: [[0, 0], [200, 0], [200, 200], [0, 200]]
  base: [39, 75]
  targets:
  - [185, 21]
fleet: {count: 10, speed: 15, altitude: 20, fov: 90}
radio: {range: 130, loss: 0, delay: 0}
mission: {type: search_and_hold}
