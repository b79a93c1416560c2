"""The Outlook page, which alone forecasts."""
