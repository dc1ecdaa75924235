"""Tests of a fit's links and of its family."""
