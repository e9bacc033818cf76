"""Fault surfaces: where they come from and how far away they are."""
