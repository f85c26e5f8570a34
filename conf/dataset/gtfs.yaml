name: gtfs
path: null # A GTFS zip, or its folder.
date: null # By default a typical weekday.
period: null # By default 09:00-15:00.
demand: null # A file of trips. Or dataset.weights: boardings, population or jobs. By default a guess.
