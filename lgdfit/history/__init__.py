"""From files and frames to a checked History; workout LGD."""
