"""The demo's scenario file."""
