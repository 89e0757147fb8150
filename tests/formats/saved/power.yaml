format: 1
name: Power
defaults:
  node:
    mains: {mtbf: 8760, mttr: 4}
    battery: 2
    battery_offers: {8h: 2, 72h: 9}
  tiers:
    central:
      mains: {availability: 1}
      battery_offers: {}
  operators:
    telco: {battery: 0.5}
risks:
  storm:
    mtbf: 17520
    mttr: 24
    power: true
    mttr_spread: 2
    area: {lon: 30, lat: 50, radius_km: 90}
  flood:
    availability: 0.999
    area:
    - [30.25, 50]
    - [31, 50]
    - [31, 51]
nodes:
  - {id: HQ, tier: central, lat: 50, lon: 30}
  - {id: Mill, mains: {mttr: 9, mttr_spread: 0.5}, battery: 72, battery_offers: {}, tier: district, lat: 50.1, lon: 30.5}
  - {id: Quay, battery: 0, battery_offers: {20min: 0.5, 24h: 4}, tier: district, lat: 50, lon: 31}
links:
  - {from: HQ, to: Mill, battery_offers: {4h: 1}, operator: telco, id: 'HQ--Mill:telco'}
  - {from: HQ, to: Quay, id: HQ--Quay}
