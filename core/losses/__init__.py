"""Empirical damage curves, consequences and the ranges of counts."""
