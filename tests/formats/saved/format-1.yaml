format: 1
name: Two valleys
target: 0.995
defaults:
  node: {mtbf: 8760, mttr: 12, cost: 8}
  tiers:
    central: {mtbf: 17520, mttr: 4, cost: 120}
    regional: {cost: 30}
  operators:
    own: {mttr: 16, cuts_per_1000km_year: 10, cost_per_km: 0.25}
    telco: {mtbf: 2190, mttr: 10, cost: 4}
    state: {failure_rate: 0.0002, repair_rate: 0.125, cost: 9}
risks:
  river-duct: {mtbf: 26280, mttr: 72}
  telco: {mtbf: 8760, mttr: 5}
nodes:
  - {id: HQ, tier: central, lat: 49.8, lon: 30.1}
  - {id: West, units: 2, tier: regional, lat: 50.15, lon: 28.7}
  - {id: East, tier: regional, lat: 49.95, lon: 31.6}
  - {id: Mill, tier: district, lat: 50.65, lon: 28.1}
  - {id: Lake, fit: 50000, tier: district, name: Озерне, lat: 49.75, lon: 27.9}
  - {id: Pass, tier: district, lat: 50.6, lon: 32.1}
  - {id: Port, tier: district, target: 0.998, parent: East, lat: 49.35, lon: 32.2}
links:
  - {from: HQ, to: West, risks: [river-duct], operator: own, id: 'HQ--West:own'}
  - {from: HQ, to: West, risks: [river-duct], operator: telco, id: 'HQ--West:telco'}
  - {from: HQ, to: West, units: 0, operator: state, id: 'HQ--West:state'}
  - {from: HQ, to: East, length_km: 130, operator: own, id: 'East--HQ:own'}
  - {from: HQ, to: East, units: 0, cost: 6, operator: telco, id: 'East--HQ:telco'}
  - {from: HQ, to: Port, units: 0, cost: 14, operator: state, id: 'HQ--Port:state'}
  - {from: West, to: Mill, operator: own, id: 'Mill--West:own'}
  - {from: West, to: Lake, operator: own, id: 'Lake--West:own'}
  - {from: East, to: Pass, operator: telco, id: 'East--Pass:telco'}
  - {from: East, to: Pass, units: 0, operator: state, id: 'East--Pass:state'}
  - {from: East, to: Port, operator: own, id: 'East--Port:own'}
  - {from: Mill, to: Lake, operator: telco, id: 'Lake--Mill:telco'}
