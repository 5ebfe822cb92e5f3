"""A study's answer in a sentence or two."""

from collections.abc import Sequence
from typing import NamedTuple

from solver.studies.what_if.charging_options import WITHOUT
from solver.studies.what_if.outcome import Outcome


class Answer(NamedTuple):
    headline: str
    detail: str = ""
    tone: str = ""


def answer(vary: str, outcomes: Sequence[Outcome]) -> Answer:
    """The best and the worst option against the scenario as it is; for questions about risks, the worst first."""
    present = next((outcome for outcome in outcomes if outcome.as_it_is), None)
    others = [outcome for outcome in outcomes if not outcome.as_it_is]
    if present is None or not others:
        return Answer("Too few options were planned to compare them", tone="warn")
    best, worst = min(others, key=lambda one: one.rank), max(others, key=lambda one: one.rank)
    gains = [_against(vary, best, present)] if best.rank < present.rank else []
    losses = [_against(vary, worst, present)] if worst.rank > present.rank else []
    worst_first = bool(losses) and (vary in ("consumption", "traffic", "stations", "model") or not gains)
    sentences = losses + gains if worst_first else gains + losses
    level = [outcome for outcome in others if outcome.rank == present.rank]
    if vary == "fleet" and level and not gains and outcomes.index(level[0]) < outcomes.index(present):
        sentences = [f"“{level[0].label}” does as well as “{present.label}”", *(losses or ["Fewer were not tried"])]
        worst_first = False
    elif not sentences:
        return Answer("None of these options changes the planned cost", _lateness_range(outcomes))
    elif level:
        sentences.append(
            f"“{level[0].label}” makes no difference" if len(level) == 1 else f"{len(level)} options make no difference"
        )
    detail = " ".join([*(f"{sentence}." for sentence in sentences[1:]), _lateness_range(outcomes)])
    return Answer(sentences[0], detail.strip(), "warn" if worst_first else "good")


def _subject(vary: str, label: str) -> str:
    """Alone, “No queues adds 36 a day” would say that queues are good."""
    if vary == "stations":
        return f"Losing {label.removeprefix(WITHOUT)}"
    return f"Planning with “{label}”" if vary == "model" else f"“{label}”"


def _against(vary: str, outcome: Outcome, present: Outcome) -> str:
    name = _subject(vary, outcome.label)
    if outcome.broken_rules:
        return f"{name} gives a plan that cannot be driven: it breaks {_count(outcome.broken_rules, 'rule')}"
    if outcome.missed > present.missed:
        return f"{name} leaves {_count(outcome.missed, 'customer')} unserved"
    if outcome.missed < present.missed:
        return f"{name} serves {_count(present.missed - outcome.missed, 'more customer')}"
    extra, vehicles = outcome.extra_cost(present), outcome.vehicles - present.vehicles
    share = f" ({abs(extra) / present.cost:.1%})" if present.cost else ""
    text = f"{name} {'adds' if extra > 0 else 'saves'} {abs(extra):,.2f} a day{share}"
    if vehicles:
        text += f", with {_count(abs(vehicles), 'vehicle')} {'more' if vehicles > 0 else 'fewer'}"
    return text


def _lateness_range(outcomes: Sequence[Outcome]) -> str:
    shares = {one.label: one.simulated.on_time_share for one in outcomes if one.simulated and one.vehicles}
    if not shares or max(shares.values()) - min(shares.values()) < 0.001:
        return ""
    low, high = min(shares, key=shares.__getitem__), max(shares, key=shares.__getitem__)
    return f"Simulated visits on time range from {shares[low]:.1%} (“{low}”) to {shares[high]:.1%} (“{high}”)."


def _count(amount: int, thing: str) -> str:
    return f"{amount:,} {thing}{'' if amount == 1 else 's'}"
