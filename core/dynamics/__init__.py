"""Nonlinear time history of shear models, and estimates for aftershocks."""
