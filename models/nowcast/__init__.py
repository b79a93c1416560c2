"""What the newest counts will reach once their late reports are in."""

from models.nowcast.as_of import DELAYS, Lateness
from models.nowcast.nowcast import Nowcast, corrected, with_nowcast

__all__ = ["DELAYS", "Lateness", "Nowcast", "corrected", "with_nowcast"]
