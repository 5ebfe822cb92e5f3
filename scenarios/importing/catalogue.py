"""The presets, as imports draw on them."""

from scenarios.editing import presets
from solver.formats.lists.reading import Catalogue

CATALOGUE = Catalogue(
    charger_types=tuple(map(presets.charger_type, presets.CHARGERS)),
    traffic_levels=tuple(presets.TRAFFIC),
    queue_profile=presets.queue_profile,
)
