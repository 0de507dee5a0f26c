# Forty UAVs look for four targets that they know nothing of, and stay to hold those that they find.
version: 1
seed: 1
duration: 3600
site:
  area: [[-120, -120], [120, -120], [120, 120], [-120, 120]]
  ceiling: 30
  base: [0, 0]
  obstacles:
    - {polygon: [[22, 18], [46, 18], [46, 40], [22, 40]], height: 35}
  targets: [[-40, 32], [56, -20], [-12, -58], [30, 62]]
fleet: {count: 40, speed: 5, acceleration: 3, separation: 2, altitude: 11, fov: 90}
radio: {range: 20}
mission: {type: discover}
