"""Data files as people really save them. What cannot be told from the file is asked, not guessed."""
