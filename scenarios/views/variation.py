"""How much a scenario's days differ from one another."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_http_methods

from scenarios import access
from scenarios.forms.risk import VariationForm
from scenarios.views.editor.common import data_page, posted
from solver.model.scenario import Variation
from solver.simulation.variation import variation_text, varies


@require_http_methods(["GET", "HEAD", "POST"])
def edit(request: HttpRequest, pk: int) -> HttpResponse:
    scenario = access.get_scenario(request, pk)
    before = Variation.parse(scenario.variation or {})
    form = VariationForm(posted(request), initial=VariationForm.initial_for(before))
    if not form.is_valid():
        return data_page(request, scenario, "variation", "variation", form=form)
    if (variation := form.variation()) != before:
        scenario.variation = variation.model_dump(exclude_defaults=True) if varies(variation) else None
        scenario.save(update_fields=["variation"])
    messages.success(request, f"Saved. New plans are simulated with {variation_text(variation)}.")
    return redirect("edit-variation", pk)
