"""From whatever the caller holds to one pooled sample."""
