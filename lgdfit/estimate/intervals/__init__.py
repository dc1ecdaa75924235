"""Intervals for parameters and figures."""
