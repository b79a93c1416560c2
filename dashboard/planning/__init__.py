"""The card under the charts: compare, what would it take, and uncertainty."""
