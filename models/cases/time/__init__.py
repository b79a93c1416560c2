"""Dates, weeks and months: from the time columns to periods."""
