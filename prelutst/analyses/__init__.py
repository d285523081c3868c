"""From a pooled sample to a record: the procedure is run, and its figures and words joined."""
