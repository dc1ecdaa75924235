"""One model of a document, and its writers."""
