"""Keeping and sharing work: links, files, browser storage, exports and the report."""
