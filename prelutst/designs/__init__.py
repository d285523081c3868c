"""Who may trade labels with whom. A design turns labellings into a matrix of contrasts."""
