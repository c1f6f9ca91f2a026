import pytest

from creditdesk.engine.customers.name_index import NameIndex

PEOPLE = [
    "José Núñez",
    "Anne-Marie O'Brien",
    "John Smith",
    "Joan Smythe",
    "J. Smith",
    "Łukasz Kowalczyk",
    "王伟",
    "Madonna",
]


@pytest.fixture
def index():
    index = NameIndex()
    for key, name in enumerate(PEOPLE):
        index.add(key, name)
    return index


@pytest.mark.parametrize(
    ("typed", "meant", "is_same"),
    [
        ("NUNEZ jose", "José Núñez", True),
        ("Jose Maria Nunes", "José Núñez", True),
        ("obrien, anne", "Anne-Marie O'Brien", True),
        ("Jonh Smiht", "John Smith", True),
        ("lukas kowalcyk", "Łukasz Kowalczyk", True),
        ("John Sm", "John Smith", False),
        ("kowal", "Łukasz Kowalczyk", False),
        ("James Smith", "J. Smith", False),
        ("王伟", "王伟", True),
        ("madona", "Madonna", True),
    ],
)
def test_a_name_is_found_despite_accents_order_and_slips(index, typed, meant, is_same):
    first = index.nearest(typed, None, 3)[0]
    assert (PEOPLE[first.key], first.is_same_name) == (meant, is_same)


@pytest.mark.parametrize("typed", ["John Carpenter", "Peter Nunez", "", "%", "x"])
def test_one_shared_word_proposes_nobody(index, typed):
    assert index.nearest(typed, None, 3) == []


def test_a_date_of_birth_picks_one_of_many_namesakes_and_survives_a_new_surname(index):
    for year in range(1950, 2000):
        index.add(year, "Mary Jones", f"{year}-03-01")
    assert index.nearest("Mary Jones", "1961-03-01", 3)[0].key == 1961
    assert [each.key for each in index.nearest("Mary Evans", "1961-03-01", 3)] == [1961]
