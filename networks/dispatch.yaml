# An emergency network with capacities, backups and batteries. Every figure is illustrative.
format: 1
name: Emergency dispatch
target: 0.995
currency: thousand EUR        # the prices are made up, and so are the places

defaults:
  tiers:                      # demand is the traffic from the control centres that must get through
    central:
      {mtbf: 5 years, mttr: 4h, max_units: 1, mains: {mtbf: 1 year, mttr: 2h}, battery: 72h}   # a generator
    regional:
      {mtbf: 2 years, mttr: 4h, cost: 30, demand: 16 Mbit/s,
       mains: {mtbf: 6 months, mttr: 2h}, battery: 8h, battery_offers: {24h: 9, 72h: 20}}
    district:
      {mtbf: 1 year, mttr: 8h, cost: 8, demand: 4 Mbit/s,
       mains: {mtbf: 3 months, mttr: 2h}, battery: 4h, battery_offers: {8h: 1, 24h: 3, 72h: 7}}
  operators:                  # capacity is what one unit carries
    fibre: {mtbf: 6 months, mttr: 16h, capacity: 100 Mbit/s, max_units: 1}
    radio: {mtbf: 2 months, mttr: 8h, capacity: 34 Mbit/s, cost: 14, max_units: 2}
    # The operators' own cabinets and masts have batteries too.
    telco: {mtbf: 4 months, mttr: 8h, capacity: 20 Mbit/s, cost: 6, max_units: 1, battery: 8h}
    # A modem serves its own site, and passes nothing on.
    mobile: {mtbf: 1 month, mttr: 6h, capacity: 8 Mbit/s, cost: 1, max_units: 1, transit: false, battery: 2h}

risks:
  # Each of these two is named like an operator, so it covers all that operator's channels.
  mobile: {mtbf: 6 months, mttr: 4h}
  telco: {mtbf: 2 years, mttr: 6h}
  # Storms black out whole areas, and now and then for very long.
  north grid:
    {power: true, mtbf: 4 months, mttr: 10h, mttr_spread: 1.2,
     area: [[18.7, 52.7], [20.0, 52.44], [21.1, 52.7], [21.1, 53.2], [18.7, 53.2]]}
  south grid: {power: true, mtbf: 2 years, mttr: 8h, area: {lon: 19.9, lat: 51.68, radius_km: 78}}

nodes:
  - {id: Aldmere, tier: central, lat: 52.42, lon: 19.05}            # the two control centres
  - {id: Estwick, tier: central, lat: 52.38, lon: 20.75}

  - {id: Norhaven, tier: regional, lat: 52.78, lon: 19.50}
  - {id: Gullsand, tier: district, parent: Norhaven, lat: 52.86, lon: 18.92}
  - {id: Tern Quay, tier: district, parent: Norhaven, lat: 53.08, lon: 19.28, demand: 12 Mbit/s}
  - {id: Reedholm, tier: district, parent: Norhaven, lat: 53.07, lon: 19.78}

  - {id: Highcairn, tier: regional, lat: 52.76, lon: 20.32}
  - {id: Foxfell, tier: district, parent: Highcairn, lat: 53.06, lon: 20.36}
  - {id: Slatepass, tier: district, parent: Highcairn, lat: 52.92, lon: 20.92, demand: 6 Mbit/s}
  - {id: Ellermoor, tier: district, parent: Highcairn, lat: 52.52, lon: 20.02}

  - {id: Sedgemouth, tier: regional, lat: 52.04, lon: 19.52}
  - {id: Oxlade, tier: district, parent: Sedgemouth, lat: 51.92, lon: 18.92, demand: 6 Mbit/s}
  - {id: Wrenmill, tier: district, parent: Sedgemouth, lat: 51.73, lon: 19.48}
  - {id: Ashlode, tier: district, parent: Sedgemouth, lat: 52.28, lon: 19.82}

  - {id: Marlbridge, tier: regional, lat: 52.02, lon: 20.30}
  - {id: Kilnworth, tier: district, parent: Marlbridge, lat: 51.72, lon: 20.12, demand: 16 Mbit/s,
     battery: 48h, battery_offers: {}}                               # its generator outlasts its regional site
  - {id: Larkfen, tier: district, parent: Marlbridge, lat: 51.86, lon: 20.90}

links:
  # Two chains of regional sites join the control centres. The northern one ends in a radio hop,
  # which cannot carry both its regions when the fibre from Aldmere is cut.
  - {from: Aldmere, to: Norhaven, operator: fibre, mtbf: 4 months}
  - {from: Norhaven, to: Highcairn, operator: fibre}
  - {from: Highcairn, to: Estwick, operator: radio}
  - {from: Aldmere, to: Sedgemouth, operator: fibre}
  - {from: Sedgemouth, to: Marlbridge, operator: fibre}
  - {from: Marlbridge, to: Estwick, operator: fibre}

  # Each district has one line to its regional site.
  - {from: Norhaven, to: Gullsand, operator: radio}
  - {from: Norhaven, to: Tern Quay, operator: fibre}
  - {from: Norhaven, to: Reedholm, operator: fibre, mtbf: 2 years}
  - {from: Highcairn, to: Foxfell, operator: fibre, mtbf: 1 year}
  - {from: Highcairn, to: Slatepass, operator: radio, battery: 2h, battery_offers: {24h: 4}}   # over a mast
  - {from: Highcairn, to: Ellermoor, operator: radio}
  - {from: Sedgemouth, to: Oxlade, operator: radio}
  - {from: Sedgemouth, to: Wrenmill, operator: radio}
  - {from: Sedgemouth, to: Ashlode, operator: fibre, mtbf: 2 years}
  - {from: Marlbridge, to: Kilnworth, operator: radio}
  - {from: Marlbridge, to: Larkfen, operator: radio}

  # Three have a mobile backup, straight from a control centre.
  - {from: Aldmere, to: Gullsand, operator: mobile}
  - {from: Estwick, to: Slatepass, operator: mobile}
  - {from: Aldmere, to: Oxlade, operator: mobile}

  # Offers, not bought yet: thin and cheap, or thick and dear.
  - {from: Estwick, to: Ellermoor, operator: mobile, units: 0}
  - {from: Aldmere, to: Wrenmill, operator: mobile, units: 0}
  - {from: Estwick, to: Larkfen, operator: mobile, units: 0}
  - {from: Estwick, to: Kilnworth, operator: mobile, units: 0}
  - {from: Marlbridge, to: Kilnworth, operator: telco, units: 0}
  - {from: Aldmere, to: Tern Quay, operator: mobile, units: 0}
  - {from: Norhaven, to: Tern Quay, operator: telco, units: 0}
  - {from: Aldmere, to: Norhaven, operator: telco, units: 0, capacity: E1, cost: 2}
  - {from: Estwick, to: Highcairn, operator: telco, units: 0, capacity: 100 Mbit/s, cost: 18}
