"""A formula of several terms: what each is tested given, and by which design and statistic."""
