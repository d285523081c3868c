"""A statistic and its null for one sample: on its rows, or on bins of them."""
