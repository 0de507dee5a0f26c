# A search that finds somebody at once, and has ground enough left to go on for as long as any test needs.
version: 1
seed: 1
duration: 20000
site:
  origin: [47.2, 11.4, 800]
  area: [[0, 0], [600, 0], [600, 400], [0, 400]]
  base: [100, 100, 3]
  targets: [[190, 130]]
fleet: {count: 4, speed: 12, separation: 4, altitude: 30, fov: 70, detection: 0.2}
radio: {range: 900}
mission:
  type: search_and_hold
  prior: {last_seen: [190, 130], rings: [30, 60, 120, 400]}
