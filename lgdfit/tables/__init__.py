"""From files and frames to typed columns, and back. Nothing here knows what a default is."""
