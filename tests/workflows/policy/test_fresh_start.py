"""A draft that takes a changed table, or another kind of model."""

from creditdesk.workflows.applications.form_fields import asked_of
from creditdesk.workflows.models.points_table.editing import TypedBands, TypedScorecard
from creditdesk.workflows.policy.fresh_start import FreshStart

CUTOFF = {"decision.min_score": 5}


def card(*rows):
    return TypedScorecard(tuple((*row, "") for row in rows)).model(".")


def test_reasons_and_units_follow_a_changed_table_unless_the_lender_set_them():
    rest = [("", "anything else", "0"), ("Home", "Own", "5"), ("", "Rent", "0")]
    first = card(("Years in job", "under 2", "0"), ("", "2+", "9"), ("Share", "under 30%", "9"), *rest)
    policy = FreshStart(first, 1000, stated=CUTOFF).checked().with_field("Home", wording="Ours")
    assert "short" in policy.own_wording("Years in job")
    assert asked_of(first, policy)["Share"].is_share

    second = card(("Years in job", "under 2", "9"), ("", "2+", "0"), ("Share", "under 30", "9"), *rest)
    policy = FreshStart(second, 1000, existing=(policy, first)).checked()
    assert "short" not in policy.own_wording("Years in job")
    assert not asked_of(second, policy)["Share"].is_share
    assert (policy.own_wording("Home"), policy.decision.min_score) == ("Ours", 5)


def test_a_bureau_score_that_no_longer_counts_is_neither_asked_for_nor_cited():
    bureau = TypedBands(bands=(("300 to 599", "20"), ("600 to 850", "2"))).model(".")
    policy = FreshStart(bureau, 1000).checked()
    assert policy.bureau.reported == ("Bureau score",)
    own = card(("Home", "Own", "9"), ("", "Rent", "0"))
    policy = FreshStart(own, 1000, stated=CUTOFF, existing=(policy, bureau)).checked()
    assert (policy.bureau.reported, policy.rules) == ((), ())
    assert "Bureau score" not in asked_of(own, policy)
