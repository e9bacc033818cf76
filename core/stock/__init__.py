"""What is known, and what is estimated, about the building stock."""
