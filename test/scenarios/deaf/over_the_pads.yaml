# A UAV that goes deaf as it lands must not climb through those that come in.
version: 1
seed: 70050
duration: 4000.0
site:
  area: [[856.3, 571.9], [874.5, 823.0], [523.2, 925.9], [328.7, 812.1], [89.8, 754.9], [183.7, 449.2], [302.6, 118.1],
    [569.2, 90.3], [832.0, 194.0]]
  ceiling: 100.0
  base: [713.8, 585.1]
  obstacles:
  - polygon: [[475.8, 363.0], [496.0, 442.9], [438.2, 457.6], [426.0, 409.6], [339.3, 431.6], [331.2, 399.6]]
    height: 77.0
  - polygon: [[747.3, 329.9], [737.7, 265.9], [787.3, 258.4], [793.1, 296.8], [867.5, 285.6], [871.3, 311.3]]
    height: 26.0
  - polygon: [[357.2, 683.2], [455.2, 662.8], [461.7, 693.8], [402.9, 706.0], [412.6, 752.5], [373.3, 760.7]]
    height: 102.0
  - polygon: [[640.4, 388.7], [564.4, 426.8], [544.7, 387.4], [590.3, 364.6], [560.8, 305.6], [591.2, 290.4]]
    height: 51.0
  targets: []
fleet:
  count: 5
  speed: 11.8
  acceleration: 2.0
  separation: 5.0
  altitude: 85.0
  fov: 90.0
  tracking_error: 0.0
  pads: [[708.825, 576.483], [703.85, 585.1], [708.825, 593.717], [718.775, 576.483], [718.775, 593.717]]
  motion: dynamic
radio:
  range: 588.0
  loss: 0.2
  delay: 0.1
  beacon_rate: 2.0
  margin: 0.1
  redundant: false
mission:
  type: patrol
  method: sweep
  spacing: 138.0
  visits: 1
  beta: 0.5
  chain: exact
faults:
- at: 178.0
  uav: 1
  kind: crash
- at: 160.0
  uav: 4
  kind: mute
  for: 29.0
