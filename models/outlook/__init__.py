"""Whether a count is above the usual, what comes next, and how often that was right."""

from models.outlook.outlook import Outlook, OutlookOptions, make_outlook

__all__ = ["Outlook", "OutlookOptions", "make_outlook"]
