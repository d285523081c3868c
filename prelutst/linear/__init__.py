"""Linear algebra that designs, models and explanations share."""
