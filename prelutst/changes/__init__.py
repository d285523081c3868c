"""Changes along a series: a scan of each stretch, the placing of cuts, and steps against drifts."""
