"""What statuses, dates and cash flows add: signs of a downturn, components, and ELBE."""
