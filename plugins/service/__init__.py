"""The service model: optimal strategies, headways, and annealing routes and headways together."""
