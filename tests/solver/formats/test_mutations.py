"""A damaged file is read or refused with a message. Any other exception fails these tests."""

import io
import json
import os
import random
import re
import zipfile

import pytest

from solver.formats import plan_from_bytes, scenario_from_bytes
from solver.formats.lists.fields import PARTS
from solver.formats.lists.importer import read_list
from solver.formats.lists.matrix import HEADERS, read_matrix
from solver.formats.lists.reading import Catalogue
from solver.formats.tables import read_grids, read_table
from solver.formats.workbook import write_workbook
from solver.model import InputError, parse_scenario

ROUNDS = int(os.environ.get("EVRP_MUTATIONS", "300"))
NASTY = [
    *(
        b"",
        b"0",
        b"-1",
        b"1e308",
        b"1e-320",
        b"1e999",
        b"NaN",
        b"null",
        b"true",
        b"[]",
        b"{}",
        b'""',
        b"9" * 400,
        b"0.5",
    ),
    *(b"\x00", b"\xff", b"\n", b",", b";", b'"', b"<", b"/", b"%", b"=", b"-", b"\\ud800", b"\xc2\xb2", b"\xd9\xa3"),
    *(
        b"99:99",
        b"31/02/2024",
        b"0001-01-01",
        b"9999999999999",
        b"unlimited",
        b"1,234",
        b"D",
        b"C1",
        b"Total",
        b"[[0]]",
    ),
]
TABLES = {
    "customers": "id,name,x,y,load,service,opens,closes\nA,Inn,1.5,2,3,0:10,08:00,2024-01-31 17:00\nB,,3,4,1,5,,\n",
    "depots": "name;x;y;time window;gps;price\nNorth;1,5;2;8-17;52.1, 4.3;0,2\nSouth;3;4;24/7;52°1'N 4°2'E;\n",
    "vehicle_types": "id,depot,battery,kwh_per_km,min_soc,curve,count\nv,D,60,0.2,10%,0% = 50; 80% = 20,2\n",
    "stations": "id,x,y,type,kW,plugs,queue\nS,1,1,dc50,,,busy\nS,1,1,,22,unlimited,\nT,2,2,dc50,,1,\nT,2,2,dc50,,1,\n",
}
CATALOGUE = Catalogue(({"id": "ac", "curve": [[0, 11]]},))
REGISTER = "id,x,y,slow plugs,fast plugs,availability\nS,1,1,1,2,97%\nT,2,2,,1,0.9\n"
SQUARE = "km,D,C1,S1\nD,0,1.5,2\nC1,1.5,0,3\nS1,2,3,0\n"
PAIRS = "from,to,km,minutes\nD,C1,1.5,2\nD,S1,2,0:03\nC1,S1,3,4\n"


def mutated(data, generator):
    for _ in range(generator.choice((1, 1, 2, 4))):
        pattern = generator.choice((rb"[\w.:]+", rb"[\d.]+", rb"[\d.]+", rb'"[^"]*"', rb"[^\n]*\n", rb"\W"))
        if spans := [match.span() for match in re.finditer(pattern, data)]:
            start, end = generator.choice(spans)
            new = generator.choice([*NASTY, data[start:end] * 2, data[slice(*generator.choice(spans))]])
            data = data[:start] + new + (b"" if generator.random() < 0.03 else data[end:])
    return data


def survives(read, data, mutate=mutated, rounds=ROUNDS):
    read(data)
    refused = 0
    for seed in range(rounds):
        damaged = mutate(data, random.Random(seed))
        try:
            read(damaged)
        except InputError as error:
            refused += bool(str(error).encode())
        except Exception as error:
            error.add_note(f"seed {seed}: {damaged[:2000]!r}")
            raise
    assert 0 < refused < rounds


@pytest.mark.parametrize(
    ("name", "variant"),
    [("schneider", "queues"), ("schneider", "fast"), ("solomon", None), ("uk", None), ("montoya", None)],
)
def test_benchmark_files(samples, name, variant):
    survives(lambda data: scenario_from_bytes(data, "f", variant), samples[name].encode())


def test_scenario_and_plan_json(small_document, small_scenario, small_plan):
    survives(lambda data: scenario_from_bytes(data, "f"), json.dumps(small_document, indent=1).encode())
    survives(
        lambda data: plan_from_bytes(data, "f", small_scenario), json.dumps(small_plan.to_dict(), indent=1).encode()
    )


@pytest.mark.parametrize(("name", "text"), [*TABLES.items(), ("stations", REGISTER)], ids=[*TABLES, "register"])
def test_lists(small_document, name, text):
    """What an import accepts, the model accepts too."""

    def read(data):
        table = read_table(data, "f", known=PARTS[name].headers)
        table.moments(len(table.headers) - 1)
        document = read_list(table, PARTS[name], small_document, catalogue=CATALOGUE).checked()
        try:
            parse_scenario(document)
        except InputError as error:
            raise AssertionError(error) from None

    survives(read, text.encode())


@pytest.mark.parametrize("text", [SQUARE, PAIRS], ids=["square", "pairs"])
def test_matrices(small_document, text):
    document = small_document | {"customers": small_document["customers"][:1]}
    survives(lambda data: read_matrix(read_grids(data, "f", known=HEADERS)[0], document).checked(), text.encode())


def test_workbooks(small_document):
    def mutate(data, generator):
        if generator.random() < 0.2:
            at = generator.randrange(len(data))
            return data[:at] + bytes([generator.randrange(256)]) + data[at + 1 :]
        result = io.BytesIO()
        with zipfile.ZipFile(io.BytesIO(data)) as original, zipfile.ZipFile(result, "w") as copy:
            victim = generator.choice([name for name in original.namelist() if re.search("sheet|Strings|book", name)])
            for name in original.namelist():
                copy.writestr(name, mutated(original.read(name), generator) if name == victim else original.read(name))
        return result.getvalue()

    survives(lambda data: scenario_from_bytes(data, "f"), write_workbook(small_document), mutate, ROUNDS // 5)
