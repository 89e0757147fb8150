# Groups of devices in series, for `topo spares`. The figures are illustrative.
target: 0.995
volume: 600                   # each group must send this much
groups:
  - {name: modems, devices: 3, speed: 10, failure_rate: 0.02, repair_rate: 0.5, cost: 2}    # speed: per device and hour
  - {name: switches, devices: 2, speed: 60, mtbf: 100h, mttr: 2h, cost: 9}
  - {name: radio, devices: 1, time: 20h, mtbf: 300h, mttr: 30 min, cost: 5}
