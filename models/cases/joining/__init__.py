"""Several files or exports as one series with its history."""
