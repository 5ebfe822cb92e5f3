"""An invented map in the Atlantic, on a grid of whole kilometres, so that every distance can be worked out by hand.

 2        E-----F                The river runs between x = 1 and x = 2.
          |  ~  |                B-C is a bridge for 2.5 m and 3 t. E-F has no limit.
 1  G     |  ~  |                D-H is one way, and a dead end.
    |     |  ~  |                I-J is on an island with no road to it.
 0  A-----B=====C-----D     I-J
                      v
-1                    H
    0     1     2     3     6 7
   Millbrook      Eastwick
"""

from xml.sax.saxutils import quoteattr

# A degree on the WGS 84 ellipsoid at 30° north, in km.
KM_PER_LAT, KM_PER_LON = 110.852, 96.486
CORNERS = {"A": (0, 0), "B": (1, 0), "C": (2, 0), "D": (3, 0), "E": (1, 2), "F": (2, 2), "G": (0, 1), "H": (3, -1)}
CORNERS |= {"I": (6, 0), "J": (7, 0)}
ROADS = [
    ("AB", "High Street", {}),
    ("BC", "Old Bridge", {"maxheight": "2.5", "maxweight": "3"}),
    ("CD", "High Street", {}),
    ("AG", "Mühlenstraße", {}),
    ("BE", "West Bank Road", {}),
    ("EF", "New Bridge", {}),
    ("FC", "Saint Anne's Avenue", {}),
    ("DH", "Quay Lane", {"oneway": "yes"}),
    ("IJ", "Lighthouse Way", {}),
]
TOWNS = {"Millbrook": ("1111", 0.5, 0.5), "Eastwick": ("2222", 2.6, 0.5)}
HOUSES = [
    ("High Street", "1", "Millbrook", 0.2, 0.01),
    ("High Street", "8", "Millbrook", 0.8, -0.01),
    ("High Street", "1", "Eastwick", 2.2, 0.01),
    ("High Street", "15-19", "Eastwick", 2.7, 0.01),
    ("Mühlenstraße", "3", "Millbrook", 0.01, 0.3),
    ("Mühlenstraße", "7a", "Millbrook", 0.01, 0.7),
    ("West Bank Road", "20", "Millbrook", 0.99, 1.5),
    ("Saint Anne's Avenue", "12", "Eastwick", 2.01, 1),
    ("Quay Lane", "2", "Eastwick", 3.01, -0.5),
    ("Lighthouse Way", "1", "Eastwick", 6.5, 0.01),
]
CHARGERS = [
    (0.5, 0.01, {"name": "Market", "capacity": "2", "opening_hours": "Mo-Fr 07:00-19:00; Sa,Su off"}
     | {"socket:type2_combo": "2", "socket:type2_combo:output": "50 kW"}
     | {"socket:chademo": "1", "socket:chademo:output": "50kW"}),
    (2.5, 0.01, {"operator": "<b>Town</b>", "socket:type2": "4"}),
    (0.6, 0.01, {"access": "private"}),
    (0.7, 0.01, {"bicycle": "yes", "socket:schuko": "4"}),
]  # fmt: skip


def at(x, y):
    return {"lat": round(30 + y / KM_PER_LAT, 7), "lon": round(-40 + x / KM_PER_LON, 7)}


def xml(houses=HOUSES):
    nodes, ways = [], []

    def tagged(tags):
        return "".join(f"<tag k={quoteattr(key)} v={quoteattr(value)}/>" for key, value in tags.items())

    def node(x, y, tags=None):
        nodes.append(
            '<node id="{}" lat="{lat}" lon="{lon}">{}</node>'.format(len(nodes) + 1, tagged(tags or {}), **at(x, y))
        )
        return len(nodes)

    def way(refs, tags):
        ways.append(
            f'<way id="{len(ways) + 1}">' + "".join(f'<nd ref="{ref}"/>' for ref in refs) + f"{tagged(tags)}</way>"
        )

    def box(left, bottom, right, top, tags):
        ring = [node(x, y) for x, y in ((left, bottom), (right, bottom), (right, top), (left, top))]
        way([*ring, ring[0]], tags)

    corners = {name: node(*spot) for name, spot in CORNERS.items()}
    for ends, name, tags in ROADS:
        way([corners[end] for end in ends], {"highway": "secondary", "name": name} | tags)
    box(1.3, -1, 1.7, 3, {"natural": "water", "name": "Wend"})
    for name, (_, x, y) in TOWNS.items():
        node(x, y, {"place": "village", "name": name})
    for street, number, town, x, y in houses:
        address = {"street": street, "housenumber": number, "city": town, "postcode": TOWNS.get(town, [""])[0]}
        tags = {"building": "yes"} | {f"addr:{key}": value for key, value in address.items()}
        box(x - 0.005, y - 0.005, x + 0.005, y + 0.005, tags)
    for x, y, tags in CHARGERS:
        node(x, y, {"amenity": "charging_station"} | tags)
    return '<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">\n' + "\n".join([*nodes, *ways, "</osm>\n"])


def write(folder, name="wendland.osm", houses=HOUSES):
    (folder / name).write_text(xml(houses), encoding="utf-8")
    return folder / name


def scenario(**vehicle):
    """Addresses only. From the depot, it is 0.6 km to "near" and, by the old bridge, 2 km to "across"."""
    return {
        "format": "evrp-scenario/1",
        "name": "Wendland",
        "travel": {"metric": "great_circle"},
        "depots": [{"id": "D", "address": "1 High Street, Millbrook"}],
        "customers": [
            {"id": "near", "address": "8 High Street, Millbrook"},
            {"id": "across", "address": "1 High Street, Eastwick"},
        ],
        "vehicle_types": [
            {"id": "van", "depot": "D", "battery_kwh": 50, "kwh_per_km": 0.2, "cost_per_km": 1} | vehicle
        ],
    }
