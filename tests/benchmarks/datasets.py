"""The public data that scoring methods are measured on, less protected, id and after-the-fact columns."""

import numpy as np
import pandas as pd

from creditdesk.engine.fields.schema import Characteristic, Role, Schema
from creditdesk.engine.scoring.contract import PastLoans

FOLDS = 5


def past_loans(table, bad, amount=None):
    """Past loans with every column of a table, or a dict of columns, as a characteristic."""
    columns, characteristics = {}, []
    for name, values in pd.DataFrame(table).items():
        is_number = pd.api.types.is_numeric_dtype(values)
        columns[name] = values.to_numpy(float) if is_number else values.to_numpy(object, na_value=None)
        kind = "number" if is_number else "category"
        characteristics.append(Characteristic(name=name, kind=kind, is_age=name.lower() == "age"))
    schema = Schema(characteristics=characteristics, roles={amount: Role.AMOUNT} if amount else {})
    return PastLoans(schema, columns, np.asarray(bad, dtype=bool))


def folds(loans):
    """Loans to fit on and loans to measure on. A row's fold is its position modulo 5."""
    fold = np.arange(len(loans)) % FOLDS
    return [(loans.take(fold != held_out), loans.take(fold == held_out)) for held_out in range(FOLDS)]


def _csv(path):
    return pd.read_csv(path, keep_default_na=False, na_values=[""])


def _loans(table, outcome, bad, leave_out=(), amount=None):
    return past_loans(table.drop(columns=[outcome, *leave_out]), table[outcome] == bad, amount)


def german(folder):
    table = _csv(folder / "german_credit.csv")
    return _loans(table, "default", 2, ["personal_status", "foreign_worker"], "amount")


def hmeq(folder):
    return _loans(_csv(folder / "hmeq.csv"), "BAD", 1, amount="LOAN")


def taiwan(folder):
    table = pd.read_excel(folder / "taiwan_cards.xls", header=1, engine="calamine")
    return _loans(table, "default payment next month", 1, ["ID", "SEX", "MARRIAGE"], "LIMIT_BAL")


def amex(folder):
    table = _csv(folder / "amex_applications.csv").query("CARDHLDR == 1")
    return _loans(table, "DEFAULT", 1, ["CARDHLDR", "EXP_INC", "EXPRATIO", "PCTBLACK", "PCTSPAN"])


def lending_club(folder, leave_out=("loan_id", "total_payment")):
    table = _csv(folder / "lending_club.csv").query("loan_status != 'Current'")
    return _loans(table, "loan_status", "Charged Off", leave_out, "loan_amount")


def lending_club_dated(folder):
    table = _csv(folder / "lending_club_dated.csv")
    return past_loans(table.loc[:, "term":"total_acc"], table["loan_status"] == "Charged Off")


def lending_club_export(folder):
    """The 1,200 or so loans that have ended, with the columns of an application and its credit report."""
    table = _csv(folder / "lending_club_export_2019.csv")
    table = table[table["loan_status"].str.contains("Fully Paid|Charged Off")]
    known = (
        "loan_amnt term emp_length home_ownership annual_inc verification_status purpose dti delinq_2yrs "
        "fico_range_low inq_last_6mths open_acc revol_util total_acc"
    )
    return past_loans(table[known.split()], table["loan_status"].str.contains("Charged Off"))


def card_applications(folder):
    """Bad is ever 30 days late. One person has many cards, so one is kept, or they would span folds."""
    history = _csv(folder / "card_payment_history.csv")
    table = _csv(folder / "card_applications.csv")
    table = table.drop_duplicates(table.columns.drop("ID"))
    table["late"] = table["ID"].isin(history["ID"][history["STATUS"].isin(list("12345"))])
    return _loans(table, "late", True, ["ID", "CODE_GENDER", "NAME_FAMILY_STATUS"])


def credit_risk_workbook(folder):
    table = pd.read_excel(folder / "workbooks" / "Credit Risk Data.xlsx", header=2, engine="calamine")
    return _loans(table, "Credit Risk", "High", ["Gender", "Marital Status"])


def german_workbook(folder):
    table = pd.read_excel(folder / "workbooks" / "GermanCredit.xls", engine="calamine")
    return _loans(table, "RESPONSE", 0, ["OBS#", "MALE_DIV", "MALE_SINGLE", "MALE_MAR_or_WID", "FOREIGN"])


def bank_workbook(folder):
    """The outcome is taking up a loan, not default: a test of the method on very strong columns."""
    path = folder / "workbooks" / "Bank_Personal_Loan_Modelling.xlsx"
    return _loans(pd.read_excel(path, sheet_name="Data", engine="calamine"), "Personal Loan", 1, ["ID"])


FOUR_SETS = {"German": german, "HMEQ": hmeq, "Taiwan": taiwan, "AmEx": amex}
OTHER_SETS = {
    "Lending Club": lending_club,
    "Card applications": card_applications,
    "Credit Risk workbook": credit_risk_workbook,
    "German workbook": german_workbook,
    "Bank workbook": bank_workbook,
}
