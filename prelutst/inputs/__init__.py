"""From whatever the caller holds to one pooled, encoded and scaled sample."""
