"""Dates, numbers and words: read rightly or refused, never guessed at."""

import pytest

from tests.support.api import codes


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("1999", "1999"),
        ("1999/3", "1999-03"),
        ("03/1999", "1999-03"),
        ("Dec-00", "2000-12"),
        ("March 1999", "1999-03"),
        ("19990314", "1999-03-14"),
        ("14.03.1999", "1999-03-14"),
        ("14-Mar-99", "1999-03-14"),
        ("Sunday, 14th of March 1999", "1999-03-14"),
        ("14 févr. 1999", "1999-02-14"),
        ("36233.75", "1999-03-14"),
        ("04/04/1999", "1999-04-04"),
        ("3/14/1999 11:30 PM", "1999-03-14"),
        ("1999-03-14T22:30:00Z", "1999-03-15"),
        ("1999-03-14T23:30:00+03:00", "1999-03-14"),
        ("1999-03-01/15", "1999-03"),
        ("1999-03-01/1999-05-02", "1999"),
    ],
)
def test_a_date_is_as_precise_as_it_was_written(new_park, written, meant):
    park = new_park(timezone="Africa/Nairobi")
    park.send("persecutions", f"date\tcause\n{written}\tsnare")
    assert park.column("persecutions", "date") == [meant]


def test_every_unreadable_row_is_named_with_its_column(park):
    dates = ["1999-02-30", "Mar-14", "1998/1999", "2999", "1999.1", "soon", "", "0", "1999-13"]
    rows = [f"{date},F,1" for date in dates] + ["1999,F,1", "1999,hen,", "1999,F,1.5", "1999,F,-1"]
    faults = park.refused("persecutions", "\n".join(["Date,Sex,Number", *rows]))
    assert set(faults) == {
        *(f"/rows/{row}/Date" for row in range(2, 11)),
        *("/rows/12/Sex", "/rows/12/Number", "/rows/13/Number", "/rows/14/Number"),
    }
    assert "Row 12, column Number" in faults["/rows/12/Number"]
    assert "not a zero" in faults["/rows/12/Number"]


def test_dates_that_could_be_read_either_way_need_date_order(new_park):
    file = "date,cause\n03/04/2019,snare\n"
    assert "date_order=dmy" in new_park().refused("persecutions", file)["/rows/2/date"]
    for order, meant in (("dmy", "2019-04-03"), ("mdy", "2019-03-04")):
        park = new_park()
        park.send("persecutions", file, date_order=order)
        assert park.column("persecutions", "date") == [meant]


def test_dates_in_both_orders_or_against_date_order_are_refused(park):
    file = "date,cause\n14/03/2019,snare\n03/14/2019,snare\n"
    assert len(park.refused("persecutions", file)) == 2
    assert [*park.refused("persecutions", file, date_order="dmy")] == ["/rows/3/date"]


def test_a_mark_that_could_be_for_thousands_needs_another_number_or_the_option(park):
    file = 'year,mm\n1999,"1,234"\n'
    assert "decimal=point" in park.refused("rainfall", file)["/rows/2/mm"]
    park.send("rainfall", file, decimal="comma")
    assert park.column("rainfall", "millimetres") == [1.234]
    park.send("rainfall", file + "2000,980.5\n")
    assert park.column("rainfall", "millimetres") == [1234, 980.5]


def test_shifted_cells_and_unclosed_quotes_are_refused(park):
    assert "/rows/2" in park.refused("rainfall", "year,mm\n1999,212,5\n")
    assert "/rows/2" in park.refused("rainfall", 'year,mm,notes\n1999,2,"dry\n2000,3,wet\n')


def test_other_units_are_not_taken_for_ours(park):
    assert "/columns/millimetres" in park.refused("rainfall", "year,Rainfall (in)\n1999,8\n")
    report = park.send("persecutions", "date,cause,Age (months)\n1999,snare,18\n")
    assert "ignored_columns" in codes(report)
    assert park.column("persecutions", "age_years") == [None]


def test_an_age_is_a_class_or_years_but_a_numbered_class_is_refused(park):
    park.send("persecutions", "date,Age\n1999,Juvenile\n1999,3.5\n1999,2-4\n1999,Small cubs\n1999,")
    assert park.column("persecutions", "age_class", "age_years") == [
        *(("cub", None), (None, 3.5), ("subadult", None), ("small_cub", None), (None, None))
    ]
    assert "/rows/2/Age class" in park.refused("persecutions", "date,Age class\n1999,3\n")


def test_another_alphabet_needs_its_encoding(park):
    file = "date,cause,group\n1999,snare,Север\n".encode("cp1251")
    assert "encoding=" in park.refused("persecutions", file)["/encoding"]
    park.send("persecutions", file, encoding="cp1251")
    assert park.column("persecutions", "group") == ["Север"]


def test_degrees_minutes_and_seconds_keep_their_hemisphere(park):
    park.send("persecutions", "date\tcause\tlat\tlon\n1999\tsnare\t25°30'36\"S\t20.25 E")
    assert park.column("persecutions", "latitude", "longitude") == [(-25.51, 20.25)]
