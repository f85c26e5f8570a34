name: custom
path: null # A folder or a workbook. Or name the files: dataset.links, dataset.demand, dataset.nodes.
routes: null
min_stops: null
max_stops: null
