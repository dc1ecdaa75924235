"""The appendices: how the data were read, and the detail of estimation."""
