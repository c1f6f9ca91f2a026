"""One synthetic book, as the systems of different lenders would export it."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.fields.schema import Role
from creditdesk.files.tables import Table, read_table
from creditdesk.workflows.importing.arrears import Arrears, propose_arrears
from creditdesk.workflows.importing.cash import CashColumns
from creditdesk.workflows.importing.endings import Ending, propose_endings
from creditdesk.workflows.importing.roles import columns_by_role, propose_roles
from creditdesk.workflows.models import column_mapping, fitting
from creditdesk.workflows.policy.loan_books import read_book
from tests.engine.lifetimes.books import AS_OF, simulate

STATUSES = ("Repaid", "Written off", "Current", "In arrears")
MEANINGS = (Ending.GOOD, Ending.BAD, Ending.RUNNING, Ending.LATE)


@pytest.fixture(scope="module")
def book():
    return simulate(3000, 5, oldest=60, slipping=0.01)


@pytest.fixture(scope="module")
def facts(book):
    """Everything that a loan system might know."""
    random, loans, paid, size = np.random.default_rng(1), book.frame(), book.paid_so_far, len(book.age)
    is_bad, is_repaid = loans.Status == "Written off", loans.Status == "Repaid"
    troubled, shift = is_bad | book.late, pd.to_timedelta(random.integers(0, 27, size), "D")
    left = np.where(is_repaid, 0, loans.Amount * (1 - paid / loans.Term)).round(2)
    dates = {name: loans[name] - shift for name in ("Start date", "Last payment date", "Closed on")}
    start, behind = dates["Start date"], np.where(troubled, 30 * (book.age - paid) + shift.days, 0)
    return loans.assign(
        **dates,
        Id=random.permutation(size) * 37 + 100_000,
        Percent=12.0,
        Applied=start - pd.Timedelta(days=6),
        Joined=start - pd.to_timedelta(random.integers(30, 4000, size), "D"),
        Maturity=start + pd.to_timedelta(loans.Term * 30.44, "D").dt.round("D"),
        NextDue=(AS_OF + pd.Timedelta(days=30) - shift).where(book.running),
        WrittenOffOn=dates["Closed on"].where(is_bad),
        Balance=np.where(is_bad, 0, left),
        Lost=np.where(is_bad, left, 0),
        Principal=(loans.Amount - left).round(2),
        Interest=(loans["Cash received"] - loans.Amount + left).round(2),
        DaysLate=np.where(is_bad, 0, behind),
        EverLate=behind,
        Reminders=random.poisson(np.where(troubled, 3, 0.2)),
        Fees=np.where(random.random(size) < np.where(troubled, 0.4, 0.05), 15, 0),
        Age=book.age,
        Payment=(loans.Amount * (1 + 0.07 * loans.Term / 12) / loans.Term).round(2),
        Bureau=random.poisson(np.where(book.bad, 0.6, 0.25)),
        Debt=random.lognormal(8, 1, size).round() * (random.random(size) < 0.7),
        Branch=random.integers(101, 109, size),
    )


# The statuses, the style of dates, and the headings: first those to be scored, then the rest.
EXPORTS = {
    "marketplace": (
        ("Completed", "Chargedoff", "Current", "Past Due (31-60 days)"),
        "%Y-%m-%d %H:%M:%S",
        {"Amount": "LoanOriginalAmount", "Term": "Term", "Bureau": "CurrentDelinquencies"}
        | {"Debt": "RevolvingCreditBalance"},
        {"Id": "ListingNumber", "Applied": "ListingCreationDate", "Status": "LoanStatus", "Rate": "BorrowerRate"}
        | {"Closed on": "ClosedDate", "EverLate": "LoanCurrentDaysDelinquent", "Start date": "LoanOriginationDate"}
        | {"Age": "LoanMonthsSinceOrigination", "Payment": "MonthlyLoanPayment", "Lost": "LP_GrossPrincipalLoss"}
        | {"Cash received": "LP_CustomerPayments", "Principal": "LP_CustomerPrincipalPayments"}
        | {"Interest": "LP_InterestandFees", "Fees": "LP_CollectionFees"},
    ),
    "European platform": (
        ("Repaid", "Defaulted", "Current", "Late"),
        "%d.%m.%Y",
        {"Amount": "Amount", "Term": "LoanDuration", "Bureau": "PreviousArrears", "Debt": "LiabilitiesTotal"},
        {"Id": "LoanNumber", "Applied": "BiddingStartedOn", "Start date": "LoanDate", "Maturity": "ContractEndDate"}
        | {"Percent": "Interest", "Last payment date": "LastPaymentOn", "WrittenOffOn": "DefaultDate"}
        | {"Status": "Status", "Principal": "PrincipalPaymentsMade", "Balance": "PrincipalBalance", "Lost": "EAD1"}
        | {"DaysLate": "CurrentDebtDaysPrimary", "Interest": "InterestAndPenaltyPaymentsMade"},
    ),
    "credit union": (
        ("P", "W", "A", "D"),
        "%d/%m/%Y",
        {"Amount": "Amount advanced", "Term": "No. of instalments", "Debt": "Share balance", "Branch": "Branch"},
        {"Id": "Acct No", "Joined": "Account opened", "Start date": "Date granted", "Maturity": "Maturity date"}
        | {"Percent": "APR", "Status": "Status code", "Last payment date": "Last pay date", "NextDue": "Next due"}
        | {"WrittenOffOn": "W/O date", "Balance": "Balance", "DaysLate": "Days in arrears", "Reminders": "Letters"}
        | {"Payment": "Repayment"},
    ),
    "microfinance": (
        ("Closed (obligations met)", "Closed (written off)", "Active in good standing", "Active in bad standing"),
        "%d-%b-%y",
        {"Amount": "Principal Disbursed", "Term": "Tenure", "Debt": "Savings balance", "Branch": "Office Id"},
        {"Id": "Loan Account No", "Start date": "Disbursed On", "Maturity": "Expected Maturity", "Status": "Status"}
        | {"Percent": "Nominal Interest Rate", "Closed on": "Closed On", "Cash received": "Total Repayment"}
        | {"Balance": "Total Outstanding", "DaysLate": "PAR days", "Fees": "Penalties"}
        | {"Principal": "Principal Repaid"},
    ),
    "mainframe": (
        (3, 9, 1, 2),
        "%Y%m%d",
        {"Amount": "ORIG_AMT", "Term": "ORIG_TERM", "Bureau": "CB07", "Branch": "BR_CD"},
        {"Id": "ACCT_NO", "Start date": "OPEN_DT", "Last payment date": "LST_PMT_DT", "Closed on": "CLS_DT"}
        | {"Status": "STATUS", "Percent": "INT_RATE", "Cash received": "TOTAL_PAID", "Balance": "F1", "EverLate": "F2"}
        | {"Reminders": "F3", "Age": "F4", "Interest": "F5", "Lost": "F6", "Payment": "F7"},
    ),
}  # fmt: skip


def exported(facts, lender, folder):
    statuses, style, scored, others = EXPORTS[lender]
    frame = facts.assign(Status=facts.Status.map(dict(zip(STATUSES, statuses, strict=True))))
    frame = frame[["Quality", *scored, *others]].rename(columns=scored | others)
    frame.to_csv(folder / "export.csv", index=False, date_format=style)
    return read_table(folder / "export.csv")


@pytest.mark.parametrize("lender", EXPORTS)
def test_an_export_is_understood_with_only_its_outcome_named(book, facts, lender, tmp_path):
    statuses, _, scored, others = EXPORTS[lender]
    table = exported(facts, lender, tmp_path)
    mapping = column_mapping.mapping_from_names(table, {Role.OUTCOME: [others["Status"]]})
    assert mapping.endings == dict(zip(map(str, statuses), MEANINGS, strict=True))
    assert set(mapping.scored) == {"Quality", *scored.values()}
    assert mapping.roles[others["Start date"]] is Role.START_DATE
    assert {Role.AMOUNT, Role.TERM, Role.RATE} <= set(mapping.roles.values())

    sample = fitting.read_sample(table, mapping)
    lifetimes = fitting.fit(sample, "scorecard", {}).lifetimes
    assert not sample.problems
    assert abs((AS_OF.date() - lifetimes.as_of).days) <= 3
    assert lifetimes.default_rate == pytest.approx(book.risk.mean(), rel=0.15)

    proposals = propose_roles(table, {})
    assert {name: proposal.role for name, proposal in proposals.items()} == mapping.roles
    assert propose_endings(table, columns_by_role(proposals)) == mapping.endings


@pytest.mark.parametrize(
    "kept",
    [
        ["Last payment date", "Cash received"],
        ["Closed on", "Lost", "Cash received"],
        ["NextDue", "Cash received"],
    ],
    ids="+".join,
)
def test_codes_are_told_apart_by_whatever_the_file_has(facts, kept):
    frame = facts[["Amount", "Term", "Start date", *kept]].assign(
        Status=facts.Status.map(dict(zip(STATUSES, "KXMM", strict=True)))
    )
    mapping = column_mapping.mapping_from_names(Table.from_frame(frame), {Role.OUTCOME: ["Status"]})
    assert mapping.endings == {"K": Ending.GOOD, "X": Ending.BAD, "M": Ending.RUNNING}


def test_days_in_arrears_tell_the_late_loans_where_all_are_called_active(book, facts):
    frame = facts[["Amount", "Term", "Quality", "Start date", "Closed on"]].assign(
        Status=facts.Status.replace({"Current": "Active", "In arrears": "Active"}), DPD=facts.DaysLate
    )
    abandoned = frame.index[book.running & (book.age > 12)][:7]
    frame.loc[abandoned, "DPD"] = 300
    table = Table.from_frame(frame)
    sample = fitting.read_sample(table, column_mapping.mapping_from_names(table, {Role.OUTCOME: ["Status"]}))
    assert list(frame.index[sample.loans.bad & book.running]) == list(abandoned)
    assert (sample.loans.lives.late == (book.late & ~frame.index.isin(abandoned))).all()
    assert any(warning.startswith("By 'DPD'") for warning in sample.warnings)


def test_lending_clubs_raw_export_offers_only_what_was_known_on_applying(real_table):
    table = real_table("lending_club_export_2019.csv")
    columns = list(table.columns)

    def run(first, last):
        return set(columns[columns.index(first) : columns.index(last) + 1])

    later = run("out_prncp", "last_fico_range_low") | run("hardship_flag", "settlement_term")
    later = later - {"disbursement_method"} | {"funded_amnt", "funded_amnt_inv", "installment", "pymnt_plan"}
    bureau = run("dti", "total_acc") | run(
        "collections_12_mths_ex_med", "sec_app_mths_since_last_major_derog"
    )
    scored = set(column_mapping.mapping_from_names(table, {Role.OUTCOME: ["loan_status"]}).scored)
    assert not scored & later
    assert bureau - scored == {"earliest_cr_line", "sec_app_earliest_cr_line"}
    assert columns_by_role(propose_roles(table, {}))[Role.OUTCOME] == "loan_status"


@pytest.mark.parametrize("record", ["Chargeoffs within 12 months", "Defaults", "Previous loan outcome"])
@pytest.mark.parametrize("heading", ["Loan status", "Stage"])
def test_the_credit_record_is_not_taken_for_the_outcome(facts, record, heading):
    earlier = np.where(facts.Bureau > 0, "Defaulted", "Repaid") if "Previous" in record else facts.Bureau
    frame = pd.DataFrame({record: earlier, "Amount": facts.Amount, heading: facts.Status})
    assert columns_by_role(propose_roles(Table.from_frame(frame), {}))[Role.OUTCOME] == heading


@pytest.mark.parametrize(
    "statuses",
    [
        ("Q1", "Q2", "Q3", "Q4"),
        ("Cancelado", "Castigado", "Vigente", "En mora"),
        ("Getilgt", "Ausgefallen", "Laufend", "Im Verzug"),
        ("Remboursé", "Contentieux", "En cours", "En retard"),
    ],
    ids=lambda statuses: statuses[0],
)
def test_statuses_are_told_apart_without_the_cash(facts, statuses):
    frame = facts[["Amount", "Term", "Start date", "Last payment date"]].assign(
        Status=facts.Status.map(dict(zip(STATUSES, statuses, strict=True)))
    )
    mapping = column_mapping.mapping_from_names(Table.from_frame(frame), {Role.OUTCOME: ["Status"]})
    assert mapping.endings == dict(zip(statuses, MEANINGS, strict=True))


def flagged(facts, *kept):
    frame = facts[["Amount", "Term", "Quality", "Start date", *kept]]
    table = Table.from_frame(frame.assign(Defaulted=(facts.Status == "Written off").astype(int)))
    return fitting.read_sample(table, column_mapping.mapping_from_names(table, {Role.OUTCOME: ["Defaulted"]}))


@pytest.mark.parametrize("date", ["Closed on", "Last payment date"])
def test_a_loan_that_has_not_defaulted_yet_is_not_taken_as_repaid(book, facts, date):
    sample = flagged(facts, date)
    found = sample.loans.lives.running
    assert found[book.running & ~book.late].mean() > 0.9
    assert found[~book.running].mean() < 0.05
    assert fitting.fit(sample, "scorecard", {}).lifetimes.default_rate == pytest.approx(
        book.risk.mean(), rel=0.2
    )
    assert any(f"By '{date}'" in warning for warning in sample.warnings)
    assert flagged(facts[~book.running], date).loans.lives is None


def test_loans_within_their_term_are_queried_where_nothing_shows_their_end(facts):
    assert any("every risk is too low" in warning for warning in flagged(facts).warnings)


@pytest.mark.parametrize("heading", ["Days late", "PAR days", "No. of days in arrears", "Loan DPD"])
def test_a_provision_finds_the_arrears_that_a_fit_does(facts, heading):
    assert propose_arrears(Table.from_frame(pd.DataFrame({heading: facts.DaysLate}))) == Arrears(
        heading, True
    )


def test_a_column_said_not_to_be_in_the_file_is_not_found_again(facts):
    table = Table.from_frame(facts[["Amount", "Term", "Quality", "Status", "Start date", "Cash received"]])
    sample = fitting.read_sample(table, column_mapping.mapping_from_names(table, {Role.OUTCOME: ["Status"]}))
    read = partial(
        read_book, table, fitting.fit(sample, "scorecard", {}), Policy(), CashColumns(start_date="Start date")
    )
    assert read().book.has_cash
    assert not read(only_those_named=True).book.has_cash
