"""Results as a paper prints them: tables, R0 in symbols, and whole LaTeX documents."""
