"""The server around the pages: settings, cache, API, long jobs, headers and logs."""
