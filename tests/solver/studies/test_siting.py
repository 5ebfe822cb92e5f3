"""The use and the worth of the sites that a plan builds."""

import pytest

from solver.model import evaluate, parse_plan, parse_scenario
from solver.studies.siting import appraise_sites, site_use


def two_trips(*, public):
    """Two vans each drive 75 km out and back on 100 kWh, and add 50 kWh at the far end. A minute costs 1."""
    stations = [{"id": "New", "x": 75, "y": 0, "chargers": [{"type": "fast", "build_cost": 30}]}]
    if public:
        stations.append({"id": "Old", "x": 75, "y": 0, "chargers": [{"type": "slow"}]})
    van = {"id": "van", "depot": "D", "battery_kwh": 100, "kwh_per_km": 1, "cost_per_hour": 60, "capacity": 1}
    return parse_scenario(
        {
            "depots": [{"id": "D", "x": 0, "y": 0}],
            "customers": [{"id": name, "x": 75, "y": 0, "demand": 1} for name in "AB"],
            "vehicle_types": [van],
            "charger_types": [{"id": "fast", "curve": [[0, 150]]}, {"id": "slow", "curve": [[0, 50]]}],
            "stations": stations,
        }
    )


def plan(second_departs):
    charge = {"station": "New", "charger": "fast", "kwh": 50}
    routes = [
        {"vehicle_type": "van", "depart": depart, "stops": [{"customer": name}, charge]}
        for name, depart in (("A", 0), ("B", second_departs))
    ]
    return parse_plan({"routes": routes})


@pytest.mark.parametrize(("second_departs", "plugs"), [(10, 2), (20, 1)])
def test_use_counts_the_plugs_needed_at_once(second_departs, plugs):
    use = site_use(evaluate(two_trips(public=True), plan(second_departs)))["New", "fast"]

    assert (use.routes, use.sessions, use.most_at_once) == ((1, 2), 2, plugs)
    assert (use.energy_kwh, use.plug_min, use.first) == pytest.approx((100, 40, 75))


def test_a_site_saves_the_time_lost_without_it_less_its_own_cost():
    """Each van charges for 60 minutes at the old station, and for 20 at the new one, which costs 30."""
    appraisal = appraise_sites(two_trips(public=True), plan(0))

    (site,) = appraisal.sites
    assert (site.station, site.without.missed) == ("New", 0)
    assert site.without.cost == appraisal.without_any.cost == pytest.approx(2 * 40 - 30)


def test_a_site_with_no_stand_in_is_worth_its_customers():
    assert appraise_sites(two_trips(public=False), plan(0)).sites[0].without.missed == 2


def test_a_stopped_appraisal_claims_nothing():
    appraisal = appraise_sites(two_trips(public=True), plan(0), stop=lambda: True)

    assert (appraisal.sites, appraisal.without_any) == ([], None)


def test_a_site_is_weighed_against_its_other_sizes():
    """On one plug, which costs 15 less than two, the second van stands for 20 minutes."""
    scenario = two_trips(public=False)
    (site,), (fast, _) = scenario.stations, scenario.charger_types
    sizes = (site.chargers[0].replace(plugs=2), site.chargers[0].replace(type="single", build_cost=15.0))
    scenario = scenario.replace(
        rules=scenario.rules.replace(share_plugs=True, flexible_start=False),
        charger_types=(fast, fast.replace(id="single")),
        stations=(site.replace(chargers=sizes),),
    )

    (size,) = appraise_sites(scenario, plan(0)).sites[0].other_sizes
    assert (size.plugs, size.loss.missed, size.loss.cost) == (1, 0, pytest.approx(20 - 15))
