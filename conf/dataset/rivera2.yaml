# Rivera with 12 terminals, under the rules that we chose for rivera.
name: rivera2
source: benchmark
instance: rivera2
routes: 12
min_stops: 5
max_stops: 25
