"""The papers' figures, each with its claim in our words and the checks that judge it."""

from models.claims import aquatic, carriers, saturation, travellers, two_strain
from models.claims.judging import Claim

CLAIMS: dict[str, Claim] = {
    claim.id: claim
    for module in (saturation, travellers, aquatic, two_strain, carriers)
    for claim in module.CLAIMS
}
