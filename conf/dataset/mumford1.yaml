name: mumford1
source: benchmark
instance: mumford1
routes: 15
min_stops: 10
max_stops: 30
