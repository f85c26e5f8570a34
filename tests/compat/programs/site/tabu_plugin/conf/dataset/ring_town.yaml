name: ring_town
routes: 5
min_stops: 3
max_stops: 7
