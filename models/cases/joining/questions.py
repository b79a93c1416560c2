"""What the user is asked where two files do not show how they relate, and the answers."""

from typing import Literal, NamedTuple, Self

import numpy as np

from models.cases.joining.coverage import Coverage
from models.cases.joining.grid import Grid
from models.cases.questions import AmbiguityError, Offer
from models.language import msg

JOININGS = ("replace", "add")

Doubt = Literal["coverage", "older file", "other counts", "no overlap"]


class JoinAnswers(NamedTuple):
    told: str = ""  # about these files: one of JOININGS, or "earlier" for an old export
    usual: str = ""  # about earlier files laid out alike; it settles only what a file covers
    is_superseded: bool = False  # whether a newer export was given together with this one


def _common_totals(kept: Grid, new: Grid) -> list[float]:
    rows = new.present & new.smallest
    both = np.isfinite(kept.counts[0] + new.counts[0])
    return [float(np.nansum(grid.counts[rows][:, both])) for grid in (kept, new)]


class JoinQuestionError(AmbiguityError):
    """Two files can be joined in more than one way."""

    def __init__(self, doubt: Doubt, question: str, items: tuple[str, ...], also: str = "") -> None:
        super().__init__(question, Offer("join", msg("This file"), items, ()), also)
        self.doubt = doubt

    @classmethod
    def of_coverage(cls, kept: Grid, new: Grid, coverage: Coverage) -> Self:
        """Return the question whether a file's cases are further ones."""
        if coverage.is_mostly_old:
            return cls.of_other_counts(kept, new)
        ours, theirs = _common_totals(kept, new)
        question = msg(
            "For the {period}s that both hold, {new} has {theirs:,.0f} cases and {kept} has "
            "{ours:,.0f}, and it does not show whether its cases replace those or add to them",
            period=new.source.series.period,
            new=new.source.name,
            theirs=theirs,
            kept=kept.source.name,
            ours=ours,
        )
        return cls("coverage", question, JOININGS)

    @classmethod
    def of_other_counts(cls, kept: Grid, new: Grid) -> Self:
        """Return the question whether a file that changes many finished periods belongs here."""
        ours, theirs = _common_totals(kept, new)
        question = msg(
            "{new} may be of another place or disease than {kept}: it changes many finished "
            "{period}s, with {theirs:,.0f} cases in all against {ours:,.0f}",
            new=new.source.name,
            kept=kept.source.name,
            period=new.source.series.period,
            theirs=theirs,
            ours=ours,
        )
        return cls("other counts", question, JOININGS, msg("or leave one of the two out"))

    @classmethod
    def of_older_file(cls, kept: Grid, new: Grid) -> Self:
        """Return the question whether a file that ends earlier is old or mended."""
        question = msg(
            "{new} ends no later than {kept} and has other counts, so it could be an old export or "
            "a mended one",
            new=new.source.name,
            kept=kept.source.name,
        )
        also = msg("or give an old export with --earlier")
        return cls("older file", question, ("replace",), also)
