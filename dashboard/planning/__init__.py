"""The cards under the charts: the plan, and the further questions about it."""
