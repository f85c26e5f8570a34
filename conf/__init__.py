"""Hydra configs: bundles, datasets and penalties."""
