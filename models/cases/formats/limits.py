"""How large a case file may be."""

from models.errors import InputError

LARGEST_FILE = 250 * 2**20
MOST_ROWS = 3_000_000
MOST_COLUMNS = 5_000
# Of the columns that are read. A workbook's library holds every cell, at eight times the cost.
MOST_CELLS, MOST_WORKBOOK_CELLS = 30_000_000, 8_000_000
MOST_DISTINCT_CELLS = 2_500_000
_WAY_OUT = "keep only the places, years and columns that you need"


def require_within(amount: int, limit: int, unit: str, way_out: str = _WAY_OUT) -> None:
    """Raise InputError if the amount is over the limit."""
    if amount > limit:
        raise InputError(f"The file is over the limit of {limit:,} {unit}; {way_out}.")


def require_small_enough(size: int, what: str = "The file is") -> None:
    """Raise InputError if this many bytes are too many for a case file."""
    if size > LARGEST_FILE:
        raise InputError(f"{what} over the limit of {LARGEST_FILE // 2**20} MB; {_WAY_OUT}.")
