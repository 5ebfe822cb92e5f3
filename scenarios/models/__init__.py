from scenarios.models.days import Day, DriverLink, Event, Publication
from scenarios.models.drafts import Draft
from scenarios.models.roads import KnownAddress, MapSettings, RegionJob, RoadSettings, RoadShape
from scenarios.models.rows import Charger, ChargerType, Customer, Depot, QueueProfile, Row, Station, VehicleType
from scenarios.models.runs import Run, Snapshot, Study, Worker
from scenarios.models.scenario import Matrix, Scenario
from scenarios.models.teams import ApiToken, Membership, Team

__all__ = [
    "ApiToken",
    "Charger",
    "ChargerType",
    "Customer",
    "Day",
    "Depot",
    "Draft",
    "DriverLink",
    "Event",
    "KnownAddress",
    "MapSettings",
    "Matrix",
    "Membership",
    "Publication",
    "QueueProfile",
    "RegionJob",
    "RoadSettings",
    "RoadShape",
    "Row",
    "Run",
    "Scenario",
    "Snapshot",
    "Station",
    "Study",
    "Team",
    "VehicleType",
    "Worker",
]
