"""Other programs' files. Those written here are simulated, from each format's description."""

import json

import pytest

from tests.imports.files import xlsx, zipped
from tests.support import reference
from tests.support.api import codes


def event(serial=101, kind="carcass_rep", **details):
    usual = {"species": "lion", "sex": "female", "ageofanimal": "adult"}
    details = usual | {"causeofdeath": "unnaturalsnare"} | details
    return {
        **{"id": f"id-{serial}", "serial_number": serial, "event_type": kind},
        "time": "2024-03-08T22:40:12.5Z",
        "location": {"latitude": -2.5, "longitude": 34.75},
        "is_collection": False,
        "event_details": {f"carcassrep_{name}": value for name, value in details.items()},
    }


EVENT_CSV = (
    "Report_Type,Report_Type_Internal_Value,Report_Id,Title,Priority,Priority_Internal_Value,"
    "Report_Status,Reported_By,Reported_At_(GMT+3:0),Latitude,Longitude,Number_of_Notes,Notes,"
    "Number_of_Related_Subjects,Collection_Report_IDs,Area,Perimeter,CUSTOM_FIELDS_BEGIN_HERE,"
    "Species,Sex_of_Animal,Age_of_Animal,Cause_of_Death\n"
    "Carcass,carcass_rep,101,Carcass,Red,300,Active,,2024-03-09 01:40,-2.5,34.75,0,,0,,,,,"
    "Lion,Female,Adult,Unnatural - Snare\n"
)


@pytest.mark.parametrize(("zone", "day"), [("UTC", "08"), ("Africa/Nairobi", "09")])
def test_an_earthranger_event_as_json_and_as_csv_is_one_record(new_park, zone, day):
    park, page = new_park(timezone=zone), {"count": 1, "next": None, "results": [event()]}
    assert park.counts("persecutions", json.dumps({"data": page, "status": {}})) == (1, 0, 0)
    serial = EVENT_CSV.replace("2024-03-09 01:40", "45360.0694")
    for again in (
        EVENT_CSV,
        serial,
        *map(json.dumps, (page, [event()], event(), {"data": event()})),
    ):
        assert park.counts("persecutions", again) == (0, 0, 1)
    assert park.column("persecutions", "date", "sex", "age_class", "cause", "latitude") == [
        (f"2024-03-{day}", "female", "adult", "snare", -2.5)
    ]


def test_an_edited_event_updates_its_record_or_withdraws_it(park):
    park.send("persecutions", EVENT_CSV)
    edited = event(sex={"name": "Male", "value": "male"}, causeofdeath=["unnaturalpoisoned"])
    assert park.counts("persecutions", json.dumps(edited)) == (0, 1, 0)
    assert park.column("persecutions", "sex", "cause") == [("male", "poison")]
    assert park.counts("persecutions", json.dumps(event() | {"event_details": None})) == (0, 0, 0)
    report = park.send("persecutions", json.dumps(event(causeofdeath="naturaldisease")))
    assert (codes(report) >= {"records_withdrawn"}, park.records("persecutions")) == (True, [])


def test_only_carcasses_of_lions_killed_by_people_are_persecutions(park):
    events = [
        event(1, causeofdeath="unnaturalshot", ageofanimal="juvenile") | {"location": None},
        event(2, causeofdeath="naturalother"),
        event(3, species="leopard"),
        event(4, "hwc_rep"),
        event(5) | {"is_collection": True, "contains": [{"related_event": event(1)}]},
        event(6, causeofdeath=None),
        event(7, "lion_killed", species=None),
    ]
    report = park.send("persecutions", json.dumps({"next": "page 2", "results": events}))
    assert [each["row"] for each in report["skipped"]] == [2, 3, 4, 5, 6, 7]
    assert "more_pages" in codes(report)
    assert park.column("persecutions", "age_class", "cause") == [("cub", "other")]
    own_type = {"values": {"event_type": {"lion_killed": "carcass_rep"}}}
    assert park.counts("persecutions", json.dumps(events), mapping=own_type) == (1, 0, 1)


SMART = (
    "Patrol ID;Waypoint ID;Waypoint Date;Waypoint Time;X;Y;Comment;Observation Category 0;"
    "Observation Category 1;Age of Animal;Cause of Death;Number of Adult Females;"
    "Number of Adult Males;Number of Young;Sex;Species\n"
    + "P1;1;Mar 9, 2024;6:40:00 AM;500000;10000000;;Animals;Carcass;Adult;Poison;;;;Female;Lion\n"
    * 2
    + "P1;2;Mar 9, 2024;7:00:00 AM;500100;9999000;;Animals;Live;;;3.0;;2;;Lion\n"
    "P1;3;Mar 9, 2024;8:00:00 AM;500200;9998000;;Animals;Carcass;Adult;Natural;;;;Male;Lion\n"
    "P1;4;Mar 9, 2024;9:00:00 AM;500300;9997000;;Animals;Live;;;9;;;;Zebra\n"
)


def test_smart_metres_need_their_projection(park):
    assert "crs" in park.refused("persecutions", SMART)["/rows/2/X"]
    assert "/crs" in park.refused("persecutions", SMART, crs="+init=/etc/x")
    park.send("persecutions", SMART, crs="EPSG:32734")
    # The false origin of UTM zone 34 south is on the equator at 21 degrees east.
    assert (
        park.column("persecutions", "date", "cause", "count", "latitude", "longitude")
        == [("2024-03-09", "poison", 1, 0, 21)] * 2
    )


def test_smart_gives_a_census_of_the_live_animals_with_a_warning(park):
    assert "observations_as_census" in codes(park.send("censuses", SMART))
    [counts] = park.column("censuses", "counts")
    assert [(c["sex"], c["age_class"], c["count"]) for c in counts] == [
        *(("female", "adult", 3), ("unknown", "cub", 2))
    ]


DARWIN_CORE = (
    "occurrenceID,eventDate,scientificName,sex,lifeStage,individualCount,vitality,causeOfDeath,"
    "organismID,decimalLatitude,decimalLongitude,occurrenceStatus\n"
    'a,2019-03-01/2019-03-09,"Panthera leo (Linnaeus, 1758)",female,adult,2,dead,trap,,,,present\n'
    "b,2019,Panthera leo melanochaita,male,adult,1,alive,,M01,-2.5,34.75,detected\n"
    "c,2019,Panthera leo,male,adult,1,dead,disease,M02,,,present\n"
    "d,2019,Panthera leo,,,0,,,,,,notDetected\n"
    "e,2019,Panthera pardus,male,adult,1,dead,shooting,P01,,,present\n"
    "f,2019,Panthera leo,female,juvenile,3,alive,,,,,present\n"
)


def test_darwin_core_gives_deaths_a_census_and_sightings(park):
    park.send("persecutions", zipped({"occurrence.txt": DARWIN_CORE, "verbatim.txt": ""}))
    assert park.column("persecutions", "external_id", "date", "cause", "count") == [
        ("a", "2019-03", "snare", 2)
    ]
    park.send("sightings", DARWIN_CORE)
    assert park.column("sightings", "individual", "latitude") == [("M01", -2.5)]
    park.send("censuses", DARWIN_CORE)
    assert [[c["count"] for c in counts] for counts in park.column("censuses", "counts")] == [
        [1, 3]
    ]
    assert "kind=sightings" in park.refused("rainfall", DARWIN_CORE)["/kind"]


@pytest.mark.parametrize("kind", ["sightings", "deployments"])
def test_the_camtrap_example_imports_and_says_that_it_names_no_individuals(park, kind):
    file = zipped({f"x/{p.name}": p.read_bytes() for p in reference.path("camtrap_dp").iterdir()})
    report, expected = park.send(kind, file), reference.expected("camtrap_dp")
    assert len(park.records("deployments")) == expected["deployments"]
    assert (len(report["skipped"]), park.records("sightings")) == (expected["observations"], [])
    assert "no_individuals" in codes(report)


def test_an_encounter_at_both_observation_levels_counts_once(park):
    def seen(name, event, second, level, lion):
        end = 9 if level == "event" else second
        times = f"2020-06-02T01:00:0{second}Z,2020-06-02T01:00:0{end}Z"
        return f"{name},C1,{event},{times},{level},animal,Panthera leo,{lion}\n"

    members = {
        "deployments.csv": "deploymentID,latitude,longitude,deploymentStart,deploymentEnd\n"
        "C1,-13,31.5,2020-06-01T08:00:00+02:00,2020-07-01T08:00:00+02:00\n",
        "observations.csv": "observationID,deploymentID,eventID,eventStart,eventEnd,"
        "observationLevel,observationType,scientificName,individualID\n"
        + seen("o1", "e1", 1, "media", "F01")
        + seen("o2", "e1", 0, "event", "F01")
        + seen("o3", "", 2, "media", "F01")
        + seen("o4", "e1", 3, "media", "F02")
        + seen("o5", "e1", 4, "media", "F02"),
    }
    report = park.send("sightings", zipped(members))
    assert (report["created"], report["also"]["deployments"]["created"]) == (2, 1)
    assert park.column("sightings", "individual", "deployment") == [("F01", "C1"), ("F02", "C1")]
    assert park.counts("sightings", zipped(members)) == (0, 0, 2)


def test_the_serengeti_females_import_from_the_basta_layout(park):
    name = "siler_lions/serengeti_females_basta_census.csv"
    rows = reference.rows(name)
    assert park.counts("individuals", reference.path(name).read_bytes(), sex="F")[0] == len(rows)
    fates = {"D": "dead", "C": "alive"}
    assert park.column("individuals", "name", "sex", "first_seen", "last_seen", "fate") == [
        (row["ID"], "female", row["Entry.Date"], row["Depart.Date"], fates[row["Depart.Type"]])
        for row in rows[:1_000]
    ]


def test_basta_keeps_covariates_but_not_places_and_marks_estimated_births(park):
    header = "ID,Birth.Date,Min.Birth.Date,Max.Birth.Date,Entry.Date,Depart.Date,Depart.Type"
    row = "1,NA,2000-01-01,2000-01-31,2001-01-01,2005-01-01,D"
    park.send("individuals", f"{header},Sex,Mass,Latitude\n{row},Male,180.5,-2.5")
    fields = ("sex", "birth_date", "birth_date_estimated", "death_date", "covariates")
    assert park.column("individuals", *fields) == [
        ("male", "2000-01-16", True, "2005-01-01", {"Mass": 180.5})
    ]
    backwards = f"{header}\n{row.replace('2005-01', '2000-06')}"
    assert "last_seen is before first_seen" in park.refused("individuals", backwards)["/rows/2"]


GENALEX = (
    "2,2,1,2\nSimulated,,,North\nSample,Pop,A,,B,,,X,Y\n"
    "F1,North,124,128,0,0,,1,2\nF2,North,1,2,98,98,,3,4"
)


@pytest.mark.parametrize(
    "file",
    [
        GENALEX,
        GENALEX.replace("Simulated,,,North", ""),
        GENALEX.replace(",,X,Y", ",Remarks").replace(",,1,2", ",checked").replace(",,3,4", ","),
        xlsx([line.split(",") for line in GENALEX.splitlines()]),
        "id,sex,A_1,A_2,B_1,B_2\nF1,F,124,128,NA,NA\nF2,F,1,2,98.0,098",
        "Sample,Aa,Ab,Ba,Bb\nF1,124,128,0,0\nF2,1,2,98,98",
        "ID,A,,B,\nF1,124,128,-9,-9\nF2,1,2,98,98",
        "ID,A,A.1,B,B.1\nF1,124,128,,\nF2,1,2,98,98",
        "ID,A,B\nF1,124/128,0/0\nF2,1/2,98/98",
    ],
    ids=range(9),
)
def test_each_layout_of_microsatellites_gives_the_same_genotypes(park, file):
    park.send("genotypes", file)
    assert park.column("genotypes", "individual", "loci") == [
        ("F1", {"A": ["124", "128"], "B": None}),
        ("F2", {"A": ["1", "2"], "B": ["98", "98"]}),
    ]


def test_genotypes_that_do_not_fit_their_layout_are_refused(park):
    assert "3 samples" in park.refused("genotypes", GENALEX.replace("2,2,1", "2,3,1"))["/rows/1"]
    assert "1 loci" in park.refused("genotypes", "1" + GENALEX[1:])["/rows/1"]
    letters = "1,1,1,1\nSimulated,,,North\nSample,Pop,A,,B,\nF1,North,A,G,C,T"
    assert "1 loci" in park.refused("genotypes", letters)["/rows/1"]
    titled = GENALEX.replace("Sample,", "Report\n\nSample,")
    assert "has the headings Report" in park.refused("genotypes", titled)["/rows/1"]
    assert "/rows/2/A_1" in park.refused("genotypes", "id,A_1,A_2\nF1,#REF!,128")
    assert "/columns" in park.refused("genotypes", "id,A,B,C\nF1,124,128,98")
    assert "/rows/3/snp2" in park.refused("genotypes", "id,snp1,snp2\nF1,0,1\nF2,2,3")


def test_snps_before_the_names_are_not_taken_for_genalex(park):
    park.send("genotypes", "s1,s2,s3,id\n0,1,2,7.0\n2,1,NA,8.0")
    assert park.column("genotypes", "individual") == ["7", "8"]


def test_the_sequoia_snps_life_histories_and_pedigree_import(park):
    def send(kind, name, **options):
        file = reference.path(f"pedigree_sequoia/{name}.csv").read_bytes()
        return park.counts(kind, file, **options)

    assert send("genotypes", "genotypes") == (214, 0, 0)
    for row, loci in zip(
        reference.rows("pedigree_sequoia/genotypes.csv"),
        park.column("genotypes", "loci"),
        strict=True,
    ):
        del row["id"]
        assert row == {k: str(v.count("B")) if v else "-9" for k, v in loci.items()}
    sexes = {"values": {"sex": {"1": "female", "2": "male"}}}
    assert send("individuals", "life_history", mapping=sexes) == (1_000, 0, 0)
    assert send("individuals", "true_pedigree")[0] == 0
    animals = {each["name"]: each for each in park.records("individuals")}
    assert {animals[a["mother"]]["sex"] for a in animals.values() if a["mother"]} == {"female"}
