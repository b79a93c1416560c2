"""Whether a count is above the usual, what comes next, and how often that was right."""

from models.outlook.options import OutlookOptions
from models.outlook.outlook import Outlook, make_outlook

__all__ = ["Outlook", "OutlookOptions", "make_outlook"]
