"""What the statistic would be if the groups did not differ, and the decision that follows."""
