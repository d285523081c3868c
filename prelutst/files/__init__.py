"""Data files as people really save them. What a file leaves open is asked, not guessed."""
