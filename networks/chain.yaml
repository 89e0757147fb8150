# A central, a regional and a district node in series. The figures are illustrative.
format: 1
name: Three-node chain
target: 0.995
defaults:
  node: {availability: 0.98}
  link: {availability: 0.98}
nodes:
  - {id: Centre, tier: central}
  - {id: Region, tier: regional}
  - {id: District, tier: district}
links:
  - {from: Centre, to: Region}
  - {from: Region, to: District}
