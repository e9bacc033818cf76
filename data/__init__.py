"""Coefficient tables, the message catalogue and the demo scenario."""
