"""The downturn periods: found from economic indicators, or named and checked."""
