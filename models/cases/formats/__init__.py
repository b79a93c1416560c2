"""From a file's bytes to a table of text, whatever its kind, encoding or layout."""
