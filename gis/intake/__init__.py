"""Text decoding, name matching and value parsing, shared by every reader."""
