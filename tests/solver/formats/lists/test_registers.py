"""The rows are invented; the headers are those that each register publishes."""

import gzip
import io
import json
import random

import numpy as np
import pytest

from solver.formats.lists.excerpts import excerpt
from solver.formats.lists.positions import km_between
from solver.model import InputError, limits, parse_scenario


@pytest.fixture
def stations(read, day):
    """Each station's chargers as (kW, connectors, plugs), and then its hours if it has any."""

    def summary(text, **choices):
        cut = excerpt(io.BytesIO(text if isinstance(text, bytes) else text.encode()), "t.csv", day)
        scenario = parse_scenario(read("stations", cut.content, excerpt_of=cut.rows, **choices).checked())
        kinds = {kind.id: (kind.curve[0][1], "+".join(kind.connectors or ())) for kind in scenario.charger_types}
        summary.scenario = scenario
        return {
            station.id: [(*kinds[each.type], each.plugs) for each in station.chargers]
            + ([(station.opens, station.closes)] if station.closes else [])
            for station in scenario.stations
        }

    return summary


US = "ID,Latitude,Longitude,Status Code,Access Code,Access Days Time,"
US += "EV Level2 EVSE Num,EV DC Fast Count,EV Connector Types"


def test_the_us_list_of_stations(stations):
    assert stations(f"""{US}
1,45.7,4.8,E,public,24 hours daily; see front desk,2,1,CHADEMO J1772 J1772COMBO
2,45.7,4.8,E,private,Fleet use only,4,,J1772
3,45.7,4.8,E,public,7am-9pm daily,,8,TESLA
4,45.7,4.8,T,public,,1,,J1772
5,45.7,4.8,E,public,Dealership business hours,1,,J1772
6,45.7,4.8,E,public,Mon 6:00am - 10:00pm; Tue 6:00am - 10:00pm; Sat 9:00am - 1:00pm,1,,J1772""") == {
        "1": [(7, "J1772", 2), (50, "CCS+CHAdeMO", 1)],
        "3": [(50, "Tesla", 8), (420, 1260)],
        "5": [(7, "J1772", 1)],
        "6": [(7, "J1772", 1), (360, 1320)],
    }
    assert {kind.id for kind in stations.scenario.charger_types if kind.ac} == {"7kW J1772"}


def test_the_us_list_of_ports(stations):
    ports = "EV J1772 Connector Count,EV J1772 Power Output (kW),EV CCS Connector Count,EV CCS Power Output (kW)"
    station = "1,45.7,4.8,E,public,,2,3,J1772 J1772COMBO"
    lines = [f"{station},{port}" for port in ("1,6.5,0,", "1.0,6.5,0.0,", "0,,1,350", "0,,1,350", "0,,1,150")]
    assert stations("\n".join([f"{US},{ports}", *lines])) == {
        "1": [(6.5, "J1772", 2), (350, "CCS", 2), (150, "CCS", 1)]
    }


def test_the_uks(stations):
    days = ",".join(
        f"access{day}day{end}" for day in ("Mon", "Tues", "Wednes", "Thurs", "Fri") for end in ("From", "To")
    )
    plugs = ",".join(f"connector{n}{what}" for n in (1, 2) for what in ("Type", "RatedOutputKW", "Status"))
    assert stations(f"""chargeDeviceID,latitude,longitude,chargeDeviceStatus,access24Hours,{days},{plugs}
a,45.7,4.8,In service,1{"," * 10},CCS Type 2 Combo (IEC62196),50,In service,JEVS G105 (CHAdeMO) DC,50,Out of service
b,45.7,4.8,In service,0{",07:00:00,19:00:00" * 5}{",Type 2 Mennekes (IEC62196),7.0,In service" * 2}
c,45.7,4.8,Planned,1{"," * 10},3-pin Type G (BS1363),3.7,In service,,,
d,,,In service,1{"," * 10},3-pin Type G (BS1363),3.7,In service,,,""") == {
        "a": [(50, "CCS", 1)],
        "b": [(7, "Type 2", 2), (420, 1140)],
    }


def test_germanys_on_the_scenarios_weekday(stations, day):
    day["date"] = "2026-03-14"
    text = """Ladesäulenregister;;;
Allgemeine Informationen;;;;;;;;1. Ladepunkt;;2. Ladepunkt;
Ladeeinrichtungs-ID;Status;Anzahl Ladepunkte;Nennleistung Ladeeinrichtung [kW];Breitengrad;Längengrad;\
Öffnungszeiten: Wochentage;Öffnungszeiten: Tageszeiten;\
Steckertypen1;Nennleistung Stecker1;Steckertypen2;Nennleistung Stecker2
1;In Betrieb;2;44;45,701;4,802;;;"AC Typ 2 Steckdose; AC Schuko";"22; 3,7";AC Typ 2 Steckdose;22
2;In Betrieb;1;150;45,701;4,802;"Freitag; Samstag";"07:00-20:00; 08:00-14:00";DC Kupplung Typ Combo 2 (CCS);150;;
3;In Betrieb;1;11;45,701;4,802;Montag;07:00-20:00;AC Typ 2 Steckdose;11;;
4;In Wartung;1;11;45,701;4,802;;;AC Typ 2 Steckdose;11;;"""
    assert stations(text.encode("cp1252")) == {"1": [(22, "Type 2", 2)], "2": [(150, "CCS", 1), (480, 840)]}


def test_germanys_older_one_has_no_ids(stations):
    assert stations("""Betreiber;Breitengrad;Längengrad;Anschlussleistung;Steckertypen1;P1 [kW];Steckertypen2;P2 [kW]
Werke;45,7;4,8;93;AC Kupplung Typ 2;43;DC Kupplung Combo, DC CHAdeMO;50
Werke;45,8;4,8;3,7;AC Steckdose Typ 2;3,7;;""") == {
        "S1": [(43, "Type 2", 1), (50, "CCS+CHAdeMO", 1)],
        "S2": [(3.7, "Type 2", 1)],
    }


def test_german_letters_alone_do_not_make_a_file_central_european(read):
    text = "Breitengrad;Längengrad;Straße;Öffnungszeiten;Ladesäulenregister;kW\n45,7;4,8;Weg;247;Keine Beschränkung;22"
    assert "read as Western European" in read("stations", text.encode("cp1252")).notes[0]


def test_frances(stations):
    assert stations("""id_station_itinerance,coordonneesXY,nbre_pdc,id_pdc_itinerance,puissance_nominale,\
prise_type_ef,prise_type_2,prise_type_combo_ccs,condition_acces,horaires,station_deux_roues
FR1,"[4.8, 45.7]",3,P1,350,false,false,true,Accès libre,24/7,false
FR1,"[4.8, 45.7]",3,P2,350,false,true,true,Accès libre,24/7,false
FR1,"[4.8, 45.7]",3,P2,350,false,true,true,Accès libre,24/7,false
FR1,"[4.8001, 45.7]",3,P3,22000,TRUE,TRUE,false,Accès libre,24/7,false
FR2,"[4.8, 45.7]",1,P4,22,0,1,0,Accès réservé,24/7,false
FR3,"[4.8, 45.7]",1,P5,3,1,0,0,Accès libre,24/7,true
Non concerné,"[4.9, 45.7]",1,Non concerné,7.4,0,1,0,Accès libre,Mo-Su 06:00-02:00,false""") == {
        "FR1": [(350, "CCS", 2), (22, "Type 2", 1)],
        "45.70000,4.90000": [(7.4, "Type 2", 1), (360, 1560)],
    }


def test_open_charge_maps_table_and_json(stations):
    assert stations("""ID, LocationTitle,Latitude,Longitude,ConnectionType,ChargerType,UsageType,\
NumberOfPoints,StatusType
1,Shop,45.7,4.8,"Type 2 (Socket Only); ","Level 2 : Medium (Over 2kW); ",Public,2,Operational
2,Hub,45.7,4.8,"CCS (Type 2); Type 2 (Socket Only); ",,Public,2,Partly Operational (Mixed)
3,Yard,45.7,4.8,"CHAdeMO; ",,Private - Restricted Access,1,Operational""") == {
        "1": [(11, "Type 2", 2)],
        "2": [(50, "CCS", 1), (11, "Type 2", 1)],
    }
    place = {"AddressInfo": {"Title": "Hub", "Latitude": 45.7, "Longitude": 4.8}}
    plugs = [
        {"ConnectionTypeID": 33, "PowerKW": 150.0, "Quantity": 2},
        {"ConnectionType": {"Title": "Type 2 (Socket Only)"}, "Amps": 16, "Voltage": 230},
        {"ConnectionTypeID": 2, "PowerKW": 50, "StatusTypeID": 100},
    ]
    listed = [place | {"ID": 7, "Connections": plugs}, place | {"ID": 8, "Connections": plugs, "StatusTypeID": 150}]
    assert stations(json.dumps(listed)) == {"7": [(150, "CCS", 2), (3.7, "Type 2", 1)]}
    with pytest.raises(InputError, match="cut short"):
        stations(json.dumps(listed)[:-30])


def test_a_row_for_each_plug_does_not_square_their_number(stations, read):
    header = "id,lat,lon,kW,Number of plugs"
    assert stations(header + "\nS,45.7,4.8,22,4" * 4) == {"S": [(22, "", 4)]}
    assert stations(f"{header}\nS,45.7,4.8,22,2\nS,45.7,4.8,50,2") == {"S": [(22, "", 2), (50, "", 2)]}
    assert stations(f"{header},Point\nS,45.7,4.8,22,2,1\nS,45.7,4.8,50,2,2") == {"S": [(22, "", 1), (50, "", 1)]}
    assert list(read("stations", header + "\nS,45.7,4.8,22,4" * 2).lacks) == ["plugs"]


def test_rows_that_each_count_the_rows_at_their_place_are_single_plugs(stations, read):
    text = "id,lat,lon,kW,Plugs\n" + "".join(f"E{number},45.7,4.8,22,3\n" for number in range(3))
    assert list(read("stations", text).lacks) == ["plugs"]
    assert list(stations(f"{text}F,45.8,4.8,22,1").values()) == [[(22, "", 1)]] * 4
    assert stations(f"{text}F,45.8,4.8,22,2")["E0"] == [(22, "", 3)]


def test_the_uks_as_json(stations):
    plug = {"ConnectorType": "Type 2 Mennekes (IEC62196)", "RatedOutputkW": "7.0", "ChargePointStatus": "In service"}
    device = {"ChargeDeviceLocation": {"Latitude": "45.7", "Longitude": "4.8"}, "Connector": [plug, plug]}
    listed = [device | {"ChargeDeviceId": key, "ChargeDeviceStatus": key} for key in ("In service", "Planned")]
    assert stations(json.dumps({"Scheme": {}, "ChargeDevice": listed})) == {"In service": [(7, "Type 2", 2)]}


def test_connectors_take_the_spelling_of_the_vehicles(stations, day):
    day["vehicle_types"][0]["connectors"] = ["ccs1"]
    assert stations(f"{US}\n1,45.7,4.8,E,public,,,1,J1772COMBO") == {"1": [(50, "ccs1", 1)]}


def test_a_whole_country_is_cut_down_to_the_scenario_without_losing_the_way_to_a_far_stop(stations, day):
    day["customers"].append({"id": "1", "lat": 45.75, "lon": 7.4})
    generator = random.Random(1)
    town = [(generator.gauss(45.75, 0.03), generator.gauss(4.85, 0.03)) for _ in range(1500)]
    country = [(generator.uniform(47, 50), generator.uniform(0, 8)) for _ in range(11_000)]
    lines = [
        f"{number},{lat},{lon},E,public,,1,,J1772,{3 + number % 170 / 10:g},{'x' * 40}"
        for number, (lat, lon) in enumerate([*town, *country, (45.8, 6.1)])
    ]
    found = stations(gzip.compress("\n".join([f"{US},EV J1772 Power Output (kW),Remark", *lines]).encode(), 1))
    points = np.array([(each.lat, each.lon) for each in stations.scenario.stations])
    assert len(found) == limits.MAX_STATIONS and "S-12500" in found
    assert km_between(points, np.array([45.75, 4.85])).max() < 100
    assert all(plugs[0][0] <= 3 + int(key[2:]) % 170 / 10 + 1e-9 for key, plugs in found.items())
