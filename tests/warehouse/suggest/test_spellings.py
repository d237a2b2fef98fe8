import pytest

from warehouse.suggest.spellings import Relation, relation


@pytest.mark.parametrize(
    ("text", "name", "found"),
    [
        ("Saint Mary's Avenue Stn", "St Marys Av", Relation.SAME),
        ("Estación Niños Héroes", "Ninos Heroes", Relation.SAME),
        ("Turmstr.", "Turmstraße", Relation.SAME),
        ("捷運淡水站", "淡水", Relation.SAME),
        ("Yonge Bloor", "Bloor-Yonge", Relation.SAME),
        ("SCARBOROUGH CENTRE STA", "Scarborough Centre", Relation.SAME),
        ("NORTH YORK CENTRE STAT", "North York Centre", Relation.CUT),
        ("King Street", "King St-Old Town", Relation.PART),
        ("MG Road", "Mahatma Gandhi Road", Relation.INITIALS),
        ("Yeshwanthpur", "Yeshwantpur", Relation.TYPO),
        ("Dundas", "Dundas West", Relation.SHARES_A_WORD),
        ("Farragut North", "Farragut West", Relation.SHARES_A_WORD),
        ("Terminal A", "Terminal B", Relation.NONE),
        ("114 Street", "104 Street", Relation.NONE),
        ("7030", "1030", Relation.NONE),
        ("新北投", "北投", Relation.NONE),
    ],
)
def test_how_two_names_are_related(text, name, found):
    assert relation(text, name) == found
