"""The operators of *Designing Urban Transit Network using Memetic Algorithm*."""
