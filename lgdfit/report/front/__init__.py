"""The first two pages: the decision, and room to sign it."""
