"""What every page is built from: the workspace, fields, regions and commands."""
