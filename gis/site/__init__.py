"""Ground data sampled at points."""
