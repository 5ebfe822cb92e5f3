"""What pages outside the roads' own say about them."""

from typing import Any

from django import template

from scenarios.importing.review import Review
from scenarios.models import Scenario
from scenarios.roads import measuring
from scenarios.roads.sources import points_of, sources

register = template.Library()


@register.inclusion_tag("roads/_add_a_region.html")
def add_a_region(review: Review) -> dict[str, Any]:
    """For an upload that has addresses in place of positions."""
    columns = review.reading.columns.keys()
    return {"needed": not review.placer and columns & {"address", "street"} and not columns & {"lat", "x", "position"}}


@register.inclusion_tag("roads/_travel_note.html")
def travel_note(scenario: Scenario) -> dict[str, Any]:
    if scenario.metric != "great_circle":
        return {}
    choice = measuring.choice_for(scenario, points_of(scenario) if sources().regions.all() else [])
    return {"scenario": scenario, "choice": choice, "own_router": sources().own_router is not None}
