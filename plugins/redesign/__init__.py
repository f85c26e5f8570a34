"""The search on a real network. `anneal` and `anneal_front` hand over to it."""
