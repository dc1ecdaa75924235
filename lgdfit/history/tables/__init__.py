"""From a file as its owner saved it to typed columns. Nothing here knows what a default is."""
