"""How much days differ, in a planner's words: the parts of a variation, and presets to start from."""

from typing import NamedTuple

from solver.model.scenario import Variation

PARTS = {
    "travel": "each drive",
    "travel_day": "the whole day's traffic",
    "service": "each visit",
    "consumption": "energy use",
}


class Preset(NamedTuple):
    label: str
    summary: str
    variation: Variation


TYPICAL = Variation(travel=0.15, travel_day=0.08, service=0.25, consumption=0.08)
"""A starting point for a delivery fleet, not a measurement of any."""

PRESETS = {
    "calm": Preset(
        "Calm",
        "Country roads, regular customers and mild weather.",
        Variation(travel=0.08, travel_day=0.04, service=0.15, consumption=0.05),
    ),
    "typical": Preset("Typical", "A mix of town and country, and visits that sometimes drag on.", TYPICAL),
    "rough": Preset(
        "Rough",
        "City traffic, new addresses, or winter.",
        Variation(travel=0.25, travel_day=0.12, service=0.4, consumption=0.12),
    ),
    "none": Preset("None", "Only queues and outages are random. The forecast will be too hopeful.", Variation()),
}


def varies(variation: Variation | None) -> bool:
    return variation not in (None, Variation())


def preset_of(variation: Variation | None) -> str | None:
    """The key of the preset with these values, if there is one."""
    return next((key for key, preset in PRESETS.items() if preset.variation == (variation or Variation())), None)


def variation_text(variation: Variation | None) -> str:
    """Such as "typical variation (each drive ±15%, …)"."""
    if variation is None or not varies(variation):
        return "no variation in driving, service or energy use"
    shares = variation.model_dump()
    figures = ", ".join(f"{words} ±{100 * shares[name]:.3g}%" for name, words in PARTS.items() if shares[name])
    missing = " or ".join(words for name, words in PARTS.items() if not shares[name])
    kind = f"{key} variation" if (key := preset_of(variation)) else "variation"
    return f"{kind} ({figures}{f'; none in {missing}' if missing else ''})"
