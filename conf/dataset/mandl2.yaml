# Mandl's network with ten terminals.
name: mandl2
source: mandl
terminals: [1, 2, 4, 5, 7, 9, 11, 12, 13, 14]
routes: 6
min_stops: 2
max_stops: 8
