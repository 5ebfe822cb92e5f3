"""What OpenStreetMap's tags are drawn as, and from which level of tiles on."""

from solver.roads.streetmap.tiles import Kind


def _all(kind: Kind, values: str) -> dict[str, Kind]:
    return dict.fromkeys(values.split(), kind)


BUILDING = Kind("building", 15, is_area=True)
PATH = Kind("path", 15)
_WATER = Kind("water", 7, is_area=True)
_WOOD = Kind("wood", 9, is_area=True)
_PARK = Kind("park", 11, is_area=True)

ROADS = (
    _all(Kind("motorway", 5), "motorway trunk")
    | _all(Kind("main", 7), "primary")
    | _all(Kind("main", 11), "motorway_link trunk_link primary_link")
    | _all(Kind("through", 9), "secondary secondary_link tertiary tertiary_link")
    | _all(Kind("street", 11), "residential unclassified living_street road")
    | _all(Kind("lane", 13), "service pedestrian")
    | _all(PATH, "track footway path cycleway")
)
LINES = {
    "waterway": _all(Kind("river", 9), "river canal") | _all(Kind("stream", 13), "stream"),
    "railway": _all(Kind("rail", 11), "rail light_rail narrow_gauge"),
    "natural": _all(Kind("coast", 3), "coastline"),
}
AREAS = {
    "natural": _all(_WATER, "water") | _all(_WOOD, "wood"),
    "waterway": _all(_WATER, "riverbank dock"),
    "landuse": _all(_WATER, "reservoir basin")
    | _all(_WOOD, "forest")
    | _all(_PARK, "cemetery recreation_ground village_green")
    | _all(Kind("built", 9, is_area=True), "residential commercial industrial retail"),
    "leisure": _all(_PARK, "park golf_course pitch"),
}
PLACES = (
    _all(Kind("city", 3), "city")
    | _all(Kind("town", 7), "town")
    | _all(Kind("village", 9), "village")
    | _all(Kind("quarter", 11), "suburb borough hamlet")
    | _all(Kind("quarter", 13), "quarter neighbourhood")
)
