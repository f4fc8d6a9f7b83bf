import pytest
from hypothesis import given
from hypothesis import strategies as st
from pokerkit import parse_range as pokerkit_range

from hunl.cards import RANKS, parse_cards
from hunl.errors import InputError
from hunl.hands import hand_index
from hunl.range_notation import hand_name, parse_range


def hands(text):
    return parse_range(text).weights


@pytest.mark.parametrize(
    ("text", "count", "same"),
    [
        ("QQ+", 18, "AA,KK,QQ"),
        ("AK", 16, "AKs AKo"),
        ("A5s-A2s", 16, "a2S - 5as"),
        ("KTo+", 36, "KQo,KJo,K10o"),
        ("QJs+", 12, "AKs,KQs,QJs"),
        ("98o-76o", 36, "76o;87o;98o"),
        ("99-77", 18, "77–99"),
        ("AhKh,KhJd", 2, "kh ah, J♦ K♥"),
        ("Ah4h-Ah2h", 3, "Ah2h\nAh3h,\r\nAh4h,"),
        ("AKs:0.5", 4, " AKs : 50 % "),
        ("any", 1326, "22+,A2+,K2+,Q2+,J2+,T2+,92+,82+,72+,62+,52+,42+,32"),
    ],
)
def test_spellings(text, count, same):
    assert len(hands(text)) == count
    assert hands(text) == hands(same)


@st.composite
def pieces(draw):
    """Those on which PokerKit and postflop-solver agree."""
    low, middle, high = sorted(draw(st.permutations(range(13)))[:3])
    low, middle, high = RANKS[low], RANKS[middle], RANKS[high]
    suits = draw(st.sampled_from(["", "s", "o"]))
    plain = [high + low + suits, f"{high}{low}{suits}+", f"{high}h{low}d", low * 2, f"{low * 2}+"]
    return draw(st.sampled_from([*plain, f"{low * 2}-{middle * 2}"]))


@given(st.lists(pieces(), min_size=1, max_size=4), st.sampled_from([",", ", ", " ", " ,\n"]))
def test_the_hands_are_pokerkits(written, gap):
    expected = {hand_index(parse_cards(map(repr, hole))) for hole in pokerkit_range(*written)}
    for text in (gap.join(written), gap.join(written).lower(), gap.join(written).upper()):
        assert hands(text) == dict.fromkeys(expected, 1)


@given(st.dictionaries(st.integers(0, 1325), st.floats(0, 1), max_size=30))
def test_any_weights_can_be_written(weights):
    assert hands(",".join(f"{hand_name(h)}:{abs(w)}" for h, w in weights.items())) == weights


@given(st.text("AKT92sohd+-:,.015% ", max_size=12) | st.text(max_size=8))
def test_any_text_is_read_or_refused(text):
    try:
        assert all(0 <= weight <= 1 for weight in hands(text).values())
    except InputError as error:
        assert "cannot read" in str(error)


def test_the_narrower_piece_holds_and_the_overlap_is_named():
    assert hands("QQ+,AA:0.5") == hands("AA:0.5,QQ+") == hands("QQ,KK,AA:0.5")
    assert parse_range("QQ+,AA:0").overlaps == ["AA is also in QQ+, and gets 0"]
    assert parse_range("QQ+,AA").overlaps == []


@pytest.mark.parametrize(
    "piece", ["AKx", "AAs", "A", "AhAh", "AKs-QTs", "A5s-A2o", "AA-A2", "AK:50", "AK:", "AK:-1"]
)
def test_an_error_names_the_piece(piece):
    with pytest.raises(InputError, match=f"cannot read '{piece}'"):
        parse_range(f"QQ+,{piece},76s")
