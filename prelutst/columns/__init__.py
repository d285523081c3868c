"""What a column means: from any table and any type, to numbers or categories."""
