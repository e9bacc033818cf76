"""Readers of tables without geometry: boreholes, soil curves, stock counts and storeys."""
