"""Tables of populations and files of boundaries, and how their entries are matched to places."""
