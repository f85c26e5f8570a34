"""Mandl's figures, the benchmarks' addresses, published scores and our best route sets."""
