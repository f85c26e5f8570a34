name: mandl
routes: 6
min_stops: 2
max_stops: 8
