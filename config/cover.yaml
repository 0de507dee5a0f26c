# Fifteen UAVs keep an L-shaped yard in view for an hour, on batteries that last twenty minutes.
version: 1
seed: 1
duration: 3600
site:
  area: [[0, 0], [110, 0], [110, 40], [40, 40], [40, 110], [0, 110]]
  ceiling: 40
  base: [20, 20]
fleet:
  count: 15
  altitude: 30
  fov: 60
  battery: {capacity: 130000, flight_power: 100, climb_cost: 5}
chargers: {count: 3, power: 600}
radio: {range: 45}
mission: {type: cover}
