"""Layers, rasters and pictures for desktop GIS and print."""
