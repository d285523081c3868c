"""Results, and what is made of them: explanations, plots and reports."""
