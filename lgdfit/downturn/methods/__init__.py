"""A file per method: its formula first, then how a fit or a history supplies it."""
