import pytest

from pftrack_cli.plates.spelling import Reading
from pftrack_cli.plates.votes import REMEMBERED, Votes, text_similarity


def voted(*texts):
    votes = Votes()
    for text in texts:
        votes.add(Reading(text, 0.9))
    return votes


def test_the_vote_is_right_though_every_reading_is_wrong():
    assert voted("XB12CD", "AB72CD", "AB12CO", "AB12C").text == "AB12CD"


def test_confidence_breaks_a_tie():
    votes = voted("AB12CD")
    votes.add(Reading("AB12CO", 0.99))
    assert votes.text == "AB12CO"


def test_old_readings_are_forgotten():
    assert voted(*["OLD111"] * 100, *["NEW222"] * REMEMBERED).text == "NEW222"


def test_three_agreeing_readings_settle_it_until_one_differs():
    assert not voted().settled
    assert not voted("AB12CD", "AB12CD").settled
    assert voted(*["AB12CD"] * 3).settled
    assert not voted(*["AB12CD"] * 3, "AB12CO").settled


@pytest.mark.parametrize(
    ("other", "similarity"),
    [("AB10CD", 1), ("ABIOCD", 1), ("AB10CX", 0.8), ("B10CD", 0.8), ("AB-10CD", 0.8), ("BA10CD", 0.25), ("XY99ZZ", 0)],
)
def test_one_wrong_character_is_forgiven(other, similarity):
    assert text_similarity("AB10CD", other) == text_similarity(other, "AB10CD") == similarity


def test_a_short_number_must_be_exact():
    assert text_similarity("A12", "A13") < 0.5
