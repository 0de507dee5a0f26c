# Guards against a search of a U with no buildings that does not finish.
duration: 600
site:
  area: [[0, 0], [150, 0], [150, 150], [95, 150], [95, 60], [55, 60], [55, 150], [0, 150]]
  base: [25, 135]
  targets:
  - [130, 135]
fleet: {count: 10, altitude: 20}
radio: {range: 70}
mission: {type: search_and_hold}
