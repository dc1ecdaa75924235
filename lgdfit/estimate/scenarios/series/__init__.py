"""Paths of economic series: their history, and the link from them to both factors."""
