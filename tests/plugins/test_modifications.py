"""A table of credits and debits in a rate manual."""

import polars as pl
import pytest

from ratewright import InputError, Table
from ratewright_rating import RatingAlgorithm

CREDITS = "name,change\nnew_home,-20%\nalarm,-0.10\nwood_stove,0.05\n"
HOMES = "name,New Home,alarm,wood_stove\nAsh,yes,Y,0\nBay,no,N,1\nCob,No,n,0"


def premiums(step, risks=HOMES):
    method = RatingAlgorithm(manual=[{"multiply": 1000}, step])
    worked = method.run(policies=risks).table["premium"].to_list()
    assert method.premiums(Table.of(risks)).to_list() == pytest.approx(worked)
    return pytest.approx(worked)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"combine": "sum"}, [700, 1050, 1000]),
        ({"combine": "product"}, [720, 1050, 1000]),
        ({"combine": "product", "cap": 0.25}, [750, 1050, 1000]),
        ({"combine": "sum", "applies": "all"}, [750] * 3),
        ({"combine": "product", "applies": "all"}, [1000 * 0.8 * 0.9 * 1.05] * 3),
    ],
)
def test_each_risk_gets_the_modifications_that_it_is_marked_for(options, expected):
    assert premiums({"modify": CREDITS, **options}) == expected


def test_each_modification_is_shown_beside_their_combination():
    manual = [{"name": "credits", "modify": CREDITS, "combine": "product"}]
    table = RatingAlgorithm(manual=manual).run(policies=HOMES).table
    shown = table.select("new_home_figure", "alarm_figure", "wood_stove_figure", "credits_figure")
    assert shown.row(0) == pytest.approx((-0.2, -0.1, 0, -0.28))


def test_flat_charges_are_added_up():
    risks = pl.DataFrame({"jewelry": [True, False], "boat": [1.0, 1.0]})
    charges = "cover,amount\njewelry,35\nboat,20\n"
    assert premiums({"add": charges, "combine": "sum"}, risks) == [1055, 1020]


def test_a_modification_may_vary_by_state_and_date():
    credits = (
        "effective,state,name,change\n2020-01-01,OH,alarm,-0.1\n2020-01-01,PA,alarm,-0.2\n"
        "2023-01-01,OH,alarm,-0.05\n"
    )
    risks = "effective,state,alarm\n2022-05-01,PA,y\n2023-05-01,OH,y\n2023-05-01,NY,n"
    assert premiums({"modify": credits, "combine": "sum"}, risks) == [800, 950, 1000]
    with pytest.raises(InputError, match="has no state NY, modification alarm"):
        premiums({"modify": credits, "combine": "sum"}, risks.replace("NY,n", "NY,y"))


def test_levels_and_lists_are_combined_too():
    plan = "variable,level,change\nroof,new,-0.2\nroof,old,0.1\nalarm,local,-0.1\n"
    risks = "roof,alarm,credit\nnew,local,-0.5\nold,local,0"
    assert premiums({"modify": plan, "combine": "sum", "cap": 0.25}, risks) == [750, 1000]
    listed = {"modify": [{"column": "credit"}, -0.1], "combine": "product"}
    assert premiums(listed, risks) == [450, 900]


@pytest.mark.parametrize(
    ("step", "risks", "cause"),
    [
        ({"combine": "sum"}, "new_home,alarm\ny,y", "which risks get 'wood_stove'"),
        ({"combine": "sum"}, HOMES.replace("Y", "maybe"), "2: alarm is 'maybe'"),
        ({"combine": "sum"}, HOMES.replace("Y", ""), "2: alarm is ''"),
        ({"combine": "mean"}, HOMES, "sum, product|product, sum"),
        ({"applies": "all"}, HOMES, "no combine"),
        ({"combine": "product", "per": 100}, HOMES, "not read for a product"),
        ({"combine": "sum", "modify": CREDITS + "alarm,0.1\n"}, HOMES, "one row"),
    ],
)
def test_what_could_be_misread_is_refused(step, risks, cause):
    with pytest.raises(InputError, match=cause):
        premiums({"modify": CREDITS, **step}, risks)


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("name,factor\nalarm,0.9\n", "0.9 adds 90%"),
        ("name,discount\nalarm,0.1\n", "no minus sign"),
        ("name,discount\nalarm,-0.1\n", None),
        ("name,factor\nalarm,0.1\n", None),
    ],
)
def test_factors_and_unsigned_credits_get_a_warning(table, said):
    manual = [{"multiply": 1000}, {"modify": table, "combine": "sum", "applies": "all"}]
    warnings = RatingAlgorithm(manual=manual).run().warnings
    assert [said in each for each in warnings] == ([True] if said else [])


@pytest.mark.parametrize(
    ("step", "warned"),
    [
        ({"modify": "name,change\nalarm,2\npool,3", "combine": "sum"}, True),
        ({"modify": "name,change\nalarm,-0.1\npool,15", "combine": "sum"}, True),
        ({"modify": 5}, True),
        ({"modify": {"column": "schedule"}}, True),
        ({"modify": {"column": "schedule"}, "per": 100}, False),
        ({"modify": "name,change\nalarm,100%\npool,150%", "combine": "sum"}, False),
        ({"modify": "name,change\nalarm,0.5\npool,1.5", "combine": "sum"}, False),
    ],
)
def test_a_percentage_without_its_sign_is_warned_of(step, warned):
    method = RatingAlgorithm(manual=[{"multiply": 1000}, step])
    result = method.run(policies="alarm,pool,schedule\nyes,no,10")
    assert any("percent write" in each for each in result.warnings) == warned


def test_each_state_gets_all_of_its_own_list():
    lists = "state,name,change\nNY,new_home,-20%\nNY,alarm,-10%\nTX,alarm,-5%"
    step = {"modify": lists, "combine": "sum", "applies": "all"}
    assert premiums(step, "home,state\nA,NY\nB,TX") == [700, 950]
    with pytest.raises(InputError, match="no state CA"):
        premiums(step, "home,state\nA,CA")


def test_a_repeated_name_is_refused_with_no_word_of_a_date():
    with pytest.raises(InputError, match="name alarm is given more than once"):
        premiums({"modify": CREDITS + "alarm,-5%", "combine": "sum"})
