# Rivera comes without rules: these are our choice.
name: rivera
source: benchmark
instance: rivera
routes: 12
min_stops: 5
max_stops: 25
