"""The first of three steps from a file of orders to a plan. The import's review and Optimize follow."""

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.views.decorators.http import require_http_methods

from scenarios import access
from scenarios.dispatch import next_day
from scenarios.dispatch.board import Board
from scenarios.dispatch.today import Today, current_day
from scenarios.forms.dispatch import AnotherDayForm
from scenarios.importing import review
from scenarios.importing.options import Options
from solver.model import InputError

_PROBLEMS_SHOWN = 100


@require_http_methods(["GET", "HEAD", "POST"])
def page(request: HttpRequest, pk: int) -> HttpResponse:
    stored, problems = access.get_scenario(request, pk, write=True), []
    if request.method != "POST":
        form = AnotherDayForm(initial={"date": next_day.usual_date(stored, timezone.localdate())})
    elif (form := AnotherDayForm(request.POST, request.FILES)).is_valid():
        user = access.user_of(request)
        try:
            with transaction.atomic():
                created, note = next_day.create(stored, form.cleaned_data["date"], user)
                draft = review.begin(user, created, *form.content(), Options(part="customers", mode="replace"))
        except InputError as error:
            problems = list(error.problems)
        else:
            messages.info(request, f"“{created}” has the same fleet, depots, stations and rules. {note}")
            return redirect("import-review", draft.pk)
    context = {"scenario": stored, "form": form, "problems": problems, "shown": problems[:_PROBLEMS_SHOWN]}
    if day := current_day(stored):
        context |= {"day": day, "undelivered": Board(Today(day)).undelivered}
    return render(request, "dispatch/another_day.html", context)
