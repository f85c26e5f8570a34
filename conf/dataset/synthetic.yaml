name: synthetic
stops: 127
seed: 0 # Of the city, not of the search.
routes: null # The rules follow the size unless you set them.
min_stops: null
max_stops: null
