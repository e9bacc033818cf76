"""What a run leaves behind, and how it gets there safely."""
