"""An unrelated column, or rows of another species, never change what is stored of known animals."""

import csv
import io
import random

import pytest

KINDS = ("individuals", "sightings", "deployments", "genotypes")
TABLES = {
    "individuals": "Name,Species,Sex,Born,Mother|F1,Lion,F,2015,|C1,Lion,M,2019,F1",
    "sightings": "Animal ID,Species,Date,Camera,Sex|F1,Lion,2024-06-02,C1,F"
    "|M1,Lion,2024-06-03,C2,M",
    "deployments": "Station,Start,End,Problem1_from,Problem1_to|C1,2024-06,2024-08,2024-07,2024-07"
    "|C2,2024-06,2024-08,,",
    "sightings camtrap": "observationID,deploymentID,eventID,eventStart,observationLevel,"
    "scientificName,individualID|o1,C1,e1,2024-06-14T02:00:00Z,event,Panthera leo,F1"
    "|o2,C1,e1,2024-06-14T02:00:00Z,media,Panthera leo,F1",
    "sightings insights": "deployment_id,image_id,genus,species,common_name,timestamp,individual_id"
    "|D1,a,Panthera,leo,Lion,2019-03-14 06:20:00,F07"
    "|D1,b,Panthera,leo,Lion,2019-03-14 06:20:30,F07",
    "sightings wildbook": "Encounter.individualID,Encounter.year,Encounter.genus,"
    "Encounter.specificEpithet|F1,2020,Panthera,leo|F2,2021,Panthera,leo",
    "genotypes scores": "id,species,snp1,snp2,snp3|L1,lion,0,1,2|L2,lion,1,-9,2",
    "genotypes pairs": "id,species,Fca8_1,Fca8_2,Ple5_1,Ple5_2|L1,lion,124,128,0,0"
    "|L2,lion,98,98,90,92",
    "genotypes bases": "id,species,rs1,rs2|L1,lion,AG,NN|L2,lion,AA,CT",
    "genotypes packed": "id,species,Fca8,Fca26|L1,lion,120130,0|L2,lion,110120,200204",
    "genotypes plink": "FID,IID,PAT,MAT,SEX,PHENOTYPE,s1_A,s2_G|1,L1,0,0,2,-9,0,1"
    "|1,L2,0,0,1,-9,1,NA",
}
OTHER_SPECIES = {
    "lion": "leopard",
    "Lion": "Cheetah",
    "Panthera leo": "Crocuta crocuta",
    "leo": "pardus",
}
HEADINGS = ["Weather", "Team", "Battery", "Photos", "Collared", "Freezer", "Temp", "Box 2", "Q", ""]
VALUES = [
    ["0", "1", "2"],
    ["1", "0", ""],
    ["M", "L", "H"],
    ["124", "128", "98"],
    ["dead", "good"],
    ["Y/N", "3/4"],
    ["20240601", "120130"],
    ["2024-06-09", "13/06/2024"],
    ["1.5", "22,5", "NA"],
    ["Simba", "Jo"],
]


def stored(park, kind, rows):
    """A refusal stores nothing, and its own advice must then lead to the same records."""
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    path = f"{park.path}/imports?kind={kind}"
    reply = park.api.request("POST", path, content=text.getvalue())
    if reply.status_code != 200:
        assert kind == "genotypes", reply.text
        park.send(kind, text.getvalue(), mapping=reply.json()["mapping"])
    return {each: park.records(each) for each in KINDS}


def with_a_column(rows, chance):
    # Between the two columns of a locus, it would be part of the locus's layout.
    places = [p for p in range(len(rows[0]) + 1) if not "".join(rows[0][p : p + 1]).endswith("_2")]
    place, values = chance.choice(places), chance.choice(VALUES)
    cells = [chance.choice(HEADINGS[: None if place < len(rows[0]) else -1])]
    cells += [chance.choice(values) for _ in rows[1:]]
    return [[*row[:place], cell, *row[place:]] for row, cell in zip(rows, cells, strict=True)]


def with_another_species(rows, chance):
    model = chance.choice(rows[1:])
    if not OTHER_SPECIES.keys() & set(model):
        return rows
    other = [
        OTHER_SPECIES.get(cell)
        or (cell if chance.random() < 0.7 else chance.choice(["7", "x/y", ""]))
        for cell in model
    ]
    place = chance.randint(1, len(rows))
    return [*rows[:place], other, *rows[place:]]


@pytest.mark.slow
@pytest.mark.parametrize("name", TABLES)
def test_unrelated_columns_and_other_species_change_nothing(new_park, name):
    kind, rows = name.split()[0], [line.split(",") for line in TABLES[name].split("|")]
    expected, chance = stored(new_park(), kind, rows), random.Random(name)
    assert expected[kind]
    for _ in range(8):
        changed = with_another_species(with_a_column(rows, chance), chance)
        assert stored(new_park(), kind, changed) == expected, changed
