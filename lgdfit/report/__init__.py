"""What the validation report says: its sections and plots, as a Document."""
