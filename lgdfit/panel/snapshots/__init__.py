"""A book with a row per loan and date: its order, its defaults and their workouts."""
