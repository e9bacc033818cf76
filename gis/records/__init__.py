"""Readers and writers of strong-motion and microtremor files."""
