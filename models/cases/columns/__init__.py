"""What each column of a table is for, and what it holds."""
