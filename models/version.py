"""The release, as reports, workbooks and the wheel name it."""

VERSION = "1.0.0"
