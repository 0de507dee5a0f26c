# Guards against fast UAVs losing their links on an empty field.
seed: 6
duration: 240
site:
  area: [[0, 0], [300, 0], [300, 150], [0, 150]]
  base: [87, 73]
  targets:
  - [28, 10]
  - [84, 130]
fleet: {count: 13, speed: 15, altitude: 25, fov: 90}
radio: {range: 110, loss: 0.2, delay: 0}
mission: {type: search_and_hold}
