import pandas as pd
import pytest

from creditdesk import CreditDeskError
from creditdesk.engine.fields.protected import is_applicant_age, protected_ground
from creditdesk.engine.fields.schema import Role
from creditdesk.files.tables import Table
from creditdesk.workflows.importing import roles
from creditdesk.workflows.importing.endings import read_outcomes
from creditdesk.workflows.models import column_mapping, fitting


@pytest.mark.parametrize(
    "name",
    ["SEX", "CODE_GENDER", "MaritalStatus", "personal_status", "NAME_FAMILY_STATUS", "PCTBLACK", "PCTSPAN", "Religion",
     "foreign_worker", "country of birth", "public_assistance_income", "applicant_race_1", "MALE_SINGLE"],
)  # fmt: skip
def test_protected_names_are_recognised(name):
    assert protected_ground(name, ())


@pytest.mark.parametrize(
    "name", ["Essex branch", "grace_period", "blacklisted", "trace", "loan_status", "origination_fee"]
)
def test_look_alikes_are_not(name):
    assert protected_ground(name, ()) is None


@pytest.mark.parametrize("values", [["M", "F"], ["Mr", "Mrs"], ["single", "married"]])
def test_protected_values_are_recognised_under_any_name(values):
    assert protected_ground("x7", values)


def test_only_the_applicants_own_age_is_age():
    assert [is_applicant_age(name, 40) for name in ("Age in years", "CLAGE", "account_age")] == [
        True,
        False,
        False,
    ]


@pytest.mark.parametrize(
    ("counts", "expected"),
    [
        ({"1": 700, "2": 300}, [False, True]),
        ({"Fully Paid": 9, "Charged Off": 2, "Current": 1}, [False, True, None]),
        ({"default": 6, "no default": 4}, [True, False]),
    ],
)
def test_outcomes_are_proposed(counts, expected):
    assert list(roles.propose_outcomes(counts).values()) == expected


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        (
            "german_credit.csv",
            {"default": "outcome", "amount": "amount", "months_loan_duration": "term"}
            | dict.fromkeys(["personal_status", "foreign_worker"], "protected"),
        ),
        ("hmeq.csv", {"BAD": "outcome", "LOAN": "amount"}),
        (
            "amex_applications.csv",
            {"DEFAULT": "outcome", "PCTBLACK": "protected", "PCTSPAN": "protected"}
            | dict.fromkeys(["EXP_INC", "EXPRATIO"], "ignored")
            | {"CARDHLDR": "accepted"},
        ),
        (
            "lending_club.csv",
            {"loan_id": "id", "loan_status": "outcome", "term": "term", "int_rate": "rate"}
            | {"loan_amount": "amount", "total_payment": "cash received", "installment": "ignored"},
        ),
    ],
)
def test_roles_proposed_for_real_files(real_table, file, expected):
    proposals = roles.propose_roles(real_table(file), {})
    assert {name: p.role for name, p in proposals.items() if p.role is not Role.CHARACTERISTIC} == expected


@pytest.fixture
def table(past_loans):
    is_bad = past_loans["Outcome"] != "Repaid"
    return Table.from_frame(past_loans.assign(Gender=is_bad.map({True: "M", False: "F"})))


def schema_of(table, **named):
    named = {Role.OUTCOME: ["outcome"]} | {Role(role): names for role, names in named.items()}
    return fitting.read_sample(
        table, column_mapping.mapping_from_names(table, named, ["written off "])
    ).loans.schema


def test_a_protected_column_is_scored_only_when_the_user_corrects_it_and_that_is_recorded(table):
    assert "Gender" not in schema_of(table).names
    corrected = schema_of(table, characteristic=["gender", "Age"])
    assert (set(corrected.names), corrected.cleared_as_unprotected) == ({"Gender", "Age"}, ("Gender",))


def test_the_amount_keeps_its_role_whether_or_not_it_is_scored(table):
    for named, is_scored in (
        ({}, True),
        ({"ignored": ["Amount"]}, False),
        ({"characteristic": ["Amount"]}, True),
    ):
        schema = schema_of(table, **named)
        assert (schema.column_with(Role.AMOUNT), "Amount" in schema.names) == ("Amount", is_scored)


@pytest.mark.parametrize(
    "named", [{"characteristic": ["Age"], "protected": ["Age"]}, {"characteristic": ["Outcome"]}]
)
def test_conflicting_roles_are_refused(table, named):
    with pytest.raises(CreditDeskError, match="cannot be both"):
        schema_of(table, **named)


def test_blank_and_unnamed_outcomes_are_never_counted_as_good():
    table = Table.from_frame(pd.DataFrame({"y": ["1.0", "0", None, "open", "1"], "x": range(5)}))
    assert [flags.tolist() for flags in read_outcomes(table, "y", ["1"], ["0"])] == [
        [True, False, False, False, True],
        [True, True, False, False, True],
    ]
    assert read_outcomes(table, "y", ["1"], [])[1].tolist() == [True, True, False, True, True]
