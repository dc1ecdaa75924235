"""The hierarchy of EBA/GL/2019/03: from a downturn period to the figure with its margins."""
