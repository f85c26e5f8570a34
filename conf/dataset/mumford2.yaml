name: mumford2
source: benchmark
instance: mumford2
routes: 56
min_stops: 10
max_stops: 22
