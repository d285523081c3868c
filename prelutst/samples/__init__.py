"""The pooled sample, the roles that its columns play, and its encoding as one matrix."""
