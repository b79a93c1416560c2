"""Where each claim stands in its paper, by the start of its id. The longest match counts."""

_PLACES = {
    "saturation-disease-free": "Figure 2(a)",
    "saturation-endemic": "Figure 2(b)",
    "saturation-alpha": "Figures 2(c) to 2(j)",
    "saturation-e_h": "Figure 2(k)",
    "saturation-delta": "Figure 2(l)",
    "saturation-a_h": "Figure 2(m)",
    "saturation-e_m": "Figure 2(n)",
    "saturation-a_m": "Figure 2(j), as its text has it",
    "saturation-v": "Figures 2(o) and 2(p)",
    "saturation-memory": "Section 3.7",
    "travellers-susceptible": "Figures 2(a) and 3(b)",
    "travellers-infected": "Figures 2(b), 2(c), 3(a) and 3(c)",
    "travellers-recovered": "Figure 2(d)",
    "aquatic-larvae": "Figure 1",
    "aquatic-alpha": "Figures 2, 4 and 6",
    "aquatic-0.7": "Figure 3",
    "aquatic-0.58": "Figure 5",
    "two_strain-fit": "Figure 2",
    "two_strain-prcc": "Figure 3",
    "two_strain-surface": "Figure 4",
    "two_strain-denominators": "Figures 5 to 7",
    "two_strain-above": "Figure 8",
    "two_strain-below": "Figure 8",
    "two_strain-eta": "Figure 9",
    "two_strain-psi": "Figure 10",
    "two_strain-phase-below": "Figures 11(a) to 11(c)",
    "two_strain-phase-above": "Figures 11(d) to 11(f)",
    "carriers-alpha": "Figure 1",
    "carriers-beta_3": "Figure 2",
    "carriers-b": "Figure 3",
    "carriers-eta": "Figure 4",
    "carriers-psi": "Figure 5",
}


def place_in_paper(claim_id: str) -> str:
    """Return words such as "Figure 3". A claim with no figure of its own is in the text."""
    starts = [start for start in _PLACES if claim_id.startswith(start)]
    return _PLACES[max(starts, key=len)] if starts else "In the text"
