"""The models on offer. A new one is a new file and one more entry here."""

from models import aquatic, carriers, saturation, travellers, two_strain
from models.core.declaration import Model

MODELS: dict[str, Model] = {
    module.MODEL.id: module.MODEL
    for module in (saturation, travellers, aquatic, two_strain, carriers)
}
