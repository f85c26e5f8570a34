name: mumford3
source: benchmark
instance: mumford3
routes: 60
min_stops: 12
max_stops: 25
