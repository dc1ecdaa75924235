"""The supervisory figure: downturn periods, their impact, floors and margins."""
