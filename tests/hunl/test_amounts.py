import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

from clients.messages import read_state
from clients.tables import read_table
from hunl.amounts import read_amount, read_chips
from hunl.errors import InputError
from hunl.range_notation import parse_range
from hunl.rules import MAX_CHIPS, Table, parse_action
from hunl.sizes import read_sizes


@pytest.mark.parametrize(
    ("written", "amount"),
    [
        *((text, 1500) for text in ("1,500", "1 500", "1\u202f500", "1'500", "1.5k", "15bb")),
        *((text, 5.5) for text in ("5.5", "5,5", "$5.50", "5,50 €", 5.5)),
        ("1.500,25", 1500.25),
        ("1,000,000", 1e6),
        (1.125, 1.125),
    ],
)
def test_amounts_as_people_type_them(written, amount):
    assert read_amount("pot", written, big_blind=100) == amount


@given(st.integers(0, MAX_CHIPS))
def test_what_we_print_is_read_back(chips):
    assert read_chips("stack", f"{chips:,}") == read_chips("stack", chips) == chips


@pytest.mark.parametrize(
    "written", ["1.000", "", "1 5", "-3", "nan", "9" * 400, "3bb", True, [1], float("inf")]
)
def test_what_is_no_one_amount_is_refused(written):
    with pytest.raises(InputError, match=r"^pot: "):
        read_amount("pot", written)


@pytest.mark.parametrize(
    ("options", "table"),
    [
        ({"stack": "20,000"}, Table()),
        ({"stack": "20000,5000"}, Table((20000, 5000))),
        ({"stack": "1,500/2,000"}, Table((1500, 2000))),
        ({"stack": "500,900"}, Table((500, 900))),
        ({"stack": (300, "40bb")}, Table((300, 4000))),
        ({"big_blind": 2}, Table((400, 400), 1, 2)),
        ({"big_blind": "1,000"}, Table((200_000, 200_000), 500, 1000)),
    ],
)
def test_tables(options, table):
    assert read_table(**options) == table


@pytest.mark.parametrize(
    ("stack", "cause"),
    [
        ("1,500", "1500, or 1/500"),
        ("1,5k", r"1\.5k, or 1/5k"),
        ("20.000", "20 or 20000"),
        ("1,2,3", "a pair"),
        ("2.5", "whole"),
    ],
)
def test_a_stack_with_two_readings_is_refused_with_both(stack, cause):
    with pytest.raises(InputError, match=cause):
        read_table(stack)


@pytest.mark.parametrize("fields", [{"blinds": [1, 2]}, {"big_blind": "2"}])
def test_a_request_is_200_big_blinds_deep(fields):
    state = {"action": "", "client_pos": 1, "hole_cards": "AsAd"}
    assert read_state(state | fields).betting.table == Table((400, 400), 1, 2)
    assert read_state(state | fields | {"stack": "1,000"}).betting.table.stacks == (1000, 1000)
    with pytest.raises(InputError, match="1 or 1000"):
        read_state(state | fields | {"stack": "1.000"})


@pytest.mark.parametrize(
    ("written", "sizes"),
    [
        *((text, "50%") for text in ("1/2 pot", "half pot", "50 % of the pot", "0,5", ["1 / 2"])),
        ("0.5,2", "50% 200%"),
        ("0.5,1,2", "50% 100% 200%"),
        ("1, 2", "100% 200%"),
        ("0,33,0,75", "33% 75%"),
        ("2x pot, 20 pots,pot", "200% 2000% 100%"),
        ("33% 2.5x 300c e all in", "33% 2.5x 300c e all-in"),
        ([0.5, "a"], "50% all-in"),
        ("none", ""),
    ],
)
def test_sizes(written, sizes):
    found = read_sizes(written, raising=True)
    assert " ".join(map(str, found.general)) == sizes
    assert read_sizes(sizes or "none", raising=True) == found


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("2,5x", r"2\.5x, or 200%,5x"),
        ("1,5", r"1\.5, or 100%,5"),
        ("33,75", "33%, or 33pots"),
        ("33,75%", "33%, or 33pots"),
        ("1/3 1/2 pot", "between commas"),
        ("9" * 400 + "/" + "9" * 400, "cannot read"),
        ("1/" + "9" * 400, "cannot read"),
        ("flip=1", "'flip' is not"),
    ],
)
def test_sizes_with_two_readings_are_refused_with_both(written, cause):
    with pytest.raises(InputError, match=cause):
        read_sizes(written, raising=True)


def test_sizes_by_street():
    sizes = read_sizes(["0.5", "preflop=2.5x", "Turn = none river=1,all-in"], raising=True)
    by_street = {"preflop": "2.5x", "turn": [], "river": [1, "all-in"]}
    assert sizes.streets == read_sizes(by_street, raising=True).streets
    assert [len(sizes.on(street, ())) for street in range(4)] == [1, 1, 0, 2]
    assert {sizes} == {pickle.loads(pickle.dumps(sizes))}
    start = parse_action("")
    assert start.bet(sizes.on(0, ())[0].pots(start)) == "b250"


@pytest.mark.parametrize(
    ("written", "plain"),
    [
        ("AA,QQ:0,5,KK:12,5%", "AA,QQ:0.5,KK:0.125"),
        ("QQ:0,125,55", "QQ:0.125,55"),
        ("QQ:1,55,AA:0, 44,KK:0,76s", "QQ,55,44,76s,AA:0,KK:0"),
        ("[50]AA, KK[/50],QQ,[12,5]JJ[/12,5]", "AA:0.5,KK:0.5,QQ,JJ:0.125"),
    ],
)
def test_weights_in_ranges(written, plain):
    assert parse_range(written) == parse_range(plain)


@pytest.mark.parametrize("written", ["KQs:0,55", "AA,QQ:0,25", "[50]AA[/25]", "[50]AA"])
def test_weights_that_cannot_be_told(written):
    with pytest.raises(InputError):
        parse_range(written)


def test_a_range_of_stacks():
    table = read_table("20bb-2,000", big_blind=10, varying=True)
    assert (table.least_stack, table.stacks, table.small_blind) == (200, (2000, 2000), 5)
    for options in ({"stack": "2000-20000"}, {"stack": "900-500", "varying": True}):
        with pytest.raises(InputError, match="range"):
            read_table(**options)
