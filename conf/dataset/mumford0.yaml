name: mumford0
source: benchmark
instance: mumford0
routes: 12
min_stops: 2
max_stops: 15
