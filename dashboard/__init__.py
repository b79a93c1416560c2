"""Pages, figures, cache, HTTP API and command line."""
