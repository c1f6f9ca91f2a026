import pytest

from creditdesk import CreditDeskError
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.fields.description import FieldDescription
from creditdesk.workflows.applications.form_fields import asked_of
from creditdesk.workflows.policy.fields import ProductFields

RATIO = "Payments as % of income"


@pytest.fixture
def of(fitted):
    return lambda policy: ProductFields(policy, *fitted)


def test_a_label_given_the_short_way_is_shown_replaced_and_emptied(of):
    short = Policy(labels={"Housing": "Home"}, wording={"Housing": "Where you live"})
    field = of(short).by_name["Housing"]
    assert (field.label, field.lacks_wording) == ("Home", False)
    assert of(short).described("Housing", field.described) == short
    emptied = of(short).described("Housing", FieldDescription())
    assert emptied == Policy()
    assert of(emptied).by_name["Housing"].lacks_wording


def test_a_field_is_removed_only_when_nothing_reads_it(of):
    asked = of(Policy()).added("Childcare", FieldDescription(kind="number"))
    condition = {"field": "Childcare", "comparison": ">", "value": 900}
    read = (
        of(asked)
        .added("Twice", FieldDescription(formula="2 * [Childcare]"))
        .changed(
            {
                "rules": [{"name": "Dear", "wording": "Costs", "action": "refer", "conditions": [condition]}],
                "affordability": {"income": "[Monthly income]", "living_costs": "[Childcare]"},
            }
        )
    )
    with pytest.raises(
        CreditDeskError, match="rule “Dear”, the formula of “Twice” and the affordability check"
    ):
        of(read).without("Childcare")
    with pytest.raises(CreditDeskError, match="read by the model"):
        of(read).without("Housing")
    assert of(asked).without("Childcare") == Policy()


@pytest.mark.parametrize(
    ("name", "described", "cause"),
    [
        (" housing", {"kind": "number"}, "already has"),
        ("Rate", {"kind": "number"}, "already has"),
        ("Outcome", {"kind": "number"}, "after lending"),
        (" ", {"kind": "number"}, "needs a name"),
        ("Region", {"kind": "category"}, "List the answers"),
        ("Loop", {"formula": "[Loop] + 1"}, "from itself"),
    ],
)
def test_a_new_field_is_refused_with_the_cause(of, name, described, cause):
    with pytest.raises(CreditDeskError, match=cause):
        of(Policy()).added(name, FieldDescription(**described))


def test_a_field_moves_within_its_group_and_then_takes_the_group_along(of, model):
    policy = Policy()
    for name in ("One", "Two"):
        policy = of(policy).added(name, FieldDescription(kind="number", group="Extra"))
    policy = of(policy).moved("Two", -1)
    assert list(of(policy).by_name)[-2:] == ["Two", "One"]
    policy = of(policy).moved("Two", -1)
    assert list(of(policy).groups).index("Extra") == len(of(policy).groups) - 2
    assert [field.name for field in of(policy).groups["Extra"]] == ["Two", "One"]
    assert list(asked_of(model, policy))[:2] == ["Two", "One"]


@pytest.mark.parametrize("has_past_loans", [True, False])
def test_a_scored_ratio_becomes_computed_only_on_the_scale_that_the_model_learned(fitted, has_past_loans):
    model, book = fitted
    debts = FieldDescription(kind="number", unit="money a month")
    formula = "loan.payment / [Monthly income]" if has_past_loans else "[Debts] / [Monthly income]"
    fields = ProductFields(Policy(fields={"Debts": debts}), model, book if has_past_loans else None)
    with pytest.raises(CreditDeskError, match=r"missing \* 100"):
        fields.described(RATIO, FieldDescription(formula=formula))
    scaled = f"25 + 100 * {formula}"
    assert fields.described(RATIO, FieldDescription(formula=scaled)).formulas == {RATIO: scaled}


def test_a_proposed_budget_follows_the_fields_and_one_written_by_hand_does_not(of):
    tested, rent = of(Policy()).with_affordability(), "Mortgage or rent"
    yearly = of(tested).by_name[rent].described.changed({"unit": "money a year"})
    assert f"[{rent}] / 12" in of(tested).described(rent, yearly).affordability.commitments
    by_hand = of(tested).with_budget({"commitments": f"2 * [{rent}]"})
    assert of(by_hand).described(rent, yearly).affordability.commitments == f"2 * [{rent}]"
    assert (of(tested).left_out_of_budget, of(by_hand).left_out_of_budget) == ([], ["Monthly payments"])


@pytest.mark.parametrize(("scale", "wrong", "right"), [(1, "percent", "%"), (0.01, "%", "percent")])
def test_a_scored_percentage_keeps_the_scale_of_the_past_loans(model, scale, wrong, right):
    items = tuple(
        item.changed({"unit": None, "quantiles": [scale * each for each in item.quantiles]})
        if item.name == RATIO
        else item
        for item in model.inputs.characteristics
    )
    inputs = model.inputs.model_copy(update={"characteristics": items})
    fields = ProductFields(Policy(), model.model_copy(update={"inputs": inputs}))
    with pytest.raises(CreditDeskError, match="The model learned"):
        fields.described(RATIO, FieldDescription(unit=wrong))
    assert fields.described(RATIO, FieldDescription(unit=right)).field(RATIO).unit == right
