"""From Hydra's configs to frozen, validated settings."""
