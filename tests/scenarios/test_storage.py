"""Rows to a scenario and back, and what the database itself refuses."""

import pytest
from django.core.management import call_command
from django.db import IntegrityError, connection, transaction
from django.test.utils import CaptureQueriesContext

import solver.model
from scenarios import storage
from scenarios.models import Charger, Customer, Scenario, Station, VehicleType
from scenarios.models.scenario import RULE_FIELDS, TOP_FIELDS, TRAVEL_FIELDS
from solver import InputError, parse_scenario


@pytest.fixture
def rich(every_field, team):
    return storage.create(parse_scenario(every_field), team)


def test_a_scenario_comes_back_unchanged(rich, every_field):
    assert storage.load(rich).to_dict() == every_field
    assert storage.load(storage.duplicate(rich, name=rich.name)).to_dict() == every_field


def test_the_tables_have_every_field_of_the_format_with_its_default():
    pairs = [(model, getattr(solver.model, model.__name__)) for model in (*storage.LISTS.values(), Charger)]
    for model, record in pairs:
        assert {*model.FIELDS, *model.REFERENCES} == record.model_fields.keys() - {"id", "name", "chargers"}
        for name in model.FIELDS:
            if not record.model_fields[name].is_required():
                default = record.model_fields[name].default
                assert model._meta.get_field(name).get_default() == ([] if default == () else default)
    assert {"format", "name", "travel", "rules", *TOP_FIELDS, *storage.LISTS} == {*solver.model.Scenario.model_fields}
    assert set(RULE_FIELDS) == solver.model.Rules.model_fields.keys()
    assert {*TRAVEL_FIELDS, "ids", "km", "minutes"} == solver.model.TravelSettings.model_fields.keys()


def test_the_migrations_match_the_models(db):
    call_command("makemigrations", "scenarios", check=True, dry_run=True, verbosity=0)


def test_replacing_everything_leaves_nothing_of_the_old(rich, small_scenario):
    storage.replace(rich, small_scenario)
    assert storage.load(rich) == small_scenario


def test_replacing_a_list_keeps_the_rows_whose_ids_stay(stored, small_document):
    before = dict(stored.customers.values_list("key", "pk"))
    rows = [{"id": "new", "x": 1, "y": 1}, *reversed(small_document["customers"][:2])]
    storage.replace_list(stored, "customers", rows)

    assert [customer.id for customer in storage.load(stored).customers] == ["new", "C2", "C1"]
    assert stored.customers.get(key="C1").pk == before["C1"]


@pytest.mark.parametrize("check", [True, False])
@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("depots", [{"id": "other", "x": 0, "y": 0}]),
        ("customers", [{"id": "A", "x": 0, "y": 0}] * 2),
        ("stations", [{"id": "S", "x": 0, "y": 0, "chargers": [{"type": "unknown"}]}]),
    ],
)
def test_a_refused_list_saves_nothing(stored, small_scenario, name, rows, check):
    revision = stored.revision
    with pytest.raises(InputError):
        storage.replace_list(stored, name, rows, check=check)

    assert storage.load(stored) == small_scenario and stored.revision == revision


def test_references_and_the_matrix_follow_a_changed_id(rich):
    depot = rich.depots.get(key="D")
    storage.save_row(rich, "depots", storage.row_dict(depot) | {"id": "Home"}, depot)

    scenario = storage.load(rich)
    assert scenario.vehicle_types[0].depot == scenario.travel.ids[2] == "Home"


def test_reading_takes_as_many_queries_for_many_rows_as_for_few(stored, small_document):
    with CaptureQueriesContext(connection) as few:
        storage.load(stored)
    storage.replace_list(stored, "stations", [small_document["stations"][0] | {"id": f"S{n}"} for n in range(200)])
    with CaptureQueriesContext(connection) as many:
        storage.load(stored)

    assert len(many) == len(few)


@pytest.mark.parametrize(
    "edit",
    [
        lambda stored: stored.customers.first().save(),
        lambda stored: stored.customers.first().delete(),
        lambda stored: stored.customers.update(demand=1),
        lambda stored: stored.stations.all().delete(),
        lambda stored: Charger.objects.get().save(),
        lambda stored: Charger.objects.update(plugs=3),
        lambda stored: storage.replace_matrices(stored, {}),
        lambda stored: setattr(stored, "speed_kmh", 30) or stored.save(),
    ],
)
def test_any_edit_outdates_a_plan(plan_run, stored, edit):
    assert not plan_run.is_outdated
    edit(stored)
    assert Scenario.objects.get().revision > plan_run.revision


def test_saving_a_stale_scenario_neither_moves_nor_rewinds_the_revision(stored):
    stale = Scenario.objects.get()
    stored.customers.first().save()
    stale.archived = True
    stale.save()

    assert Scenario.objects.get().revision == stored.revision + 1


@pytest.mark.parametrize(
    ("model", "values"),
    [
        (Customer, {"demand": -1}),
        (Customer, {"demand": float("inf")}),
        (Customer, {"opens": 900, "closes": 800}),
        (Customer, {"x": None}),
        (Customer, {"key": "same"}),
        (Station, {"lat": 91, "lon": 0}),
        (VehicleType, {"battery_kwh": 0}),
        (VehicleType, {"min_soc": 0.9, "max_soc": 0.1}),
        (Charger, {"plugs": None}),
        (Scenario, {"metric": "manhattan"}),
    ],
)
def test_the_database_refuses_nonsense(stored, model, values):
    with pytest.raises(IntegrityError), transaction.atomic():
        model.objects.update(**values)
