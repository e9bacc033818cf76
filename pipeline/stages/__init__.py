"""The stages of the chain. Each adds columns to a batch and knows nothing of the next."""
