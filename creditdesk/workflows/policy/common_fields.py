"""What lenders' usual columns are, told by the words in their names.

Labels and reasons are stored in a policy and printed in letters, so they are not translated.
"""

import re
from dataclasses import dataclass
from functools import lru_cache

from creditdesk.engine.text import readable, words

BUDGET, WORK, HOME, RECORD, BANKING = "Budget", "Work", "Home", "Credit record", "Banking"
GROUPS = (BUDGET, WORK, HOME, RECORD, BANKING)


@dataclass(frozen=True)
class CommonField:
    patterns: tuple[str, ...]
    """Its name has a match for each."""
    label: str
    group: str | None = None
    unit: str | None = None
    """"share" is a percentage or a fraction, as the values tell."""
    neutral: str = ""
    """A reason that is true whichever way the points run, if the label will not do."""
    if_high: str = ""
    if_low: str = ""
    """The reason where more of it, or less of it, always loses points."""
    if_none: str = ""
    """The reason where it is a yes or a no, and no loses points."""
    unless: str = ""

    @property
    def is_adverse(self) -> bool:
        """A part of the credit record of which more is worse."""
        return self.group == RECORD and bool(self.if_high) and not self.if_low

    def names(self, spaced: str) -> bool:
        def has(pattern: str) -> bool:
            return bool(re.search(rf"\b(?:{pattern})\b", spaced))

        return all(map(has, self.patterns)) and not (self.unless and has(self.unless))


_INCOME = (
    r"incomes?|inc|salary|wages?|earnings|(?:net|gross|home) pay|(?:annual|monthly|net|gross)inc(?:ome)?"
)
_TIME = r"years?|yrs?|months?|mths?|mos?|days|length|time|since|duration|tenure"
_RATIO = r"ratio|pct|percent|percentage|share|rate|to|of|per(?! month| year| annum| week)"
_NOT_OWN_MONEY = r"median|med|area|type|source|band|group|verified|verification|tax|log|joint|growth"
_DEBT = r"debts?|payments|repayments|obligations|commitments|outgoings"
_LATE = r"delinq\w*|arrears|late|overdue|past ?due|missed|\d*dpd|\d+ pd|dlq"
_ACCOUNTS = r"acc|accts?|accounts|lines|trades|credits|loans|tl|il"
_JOB = r"job|emp|employ\w*|work"
_ADDRESS = r"address|residen\w+"
_OF_A_SECOND_APPLICANT = re.compile(r"^sec app | joint$")

DEBT_RATIO = CommonField(
    (rf"dti|dsr|dbr|foir|debtinc|debt ?(?:service |burden )?ratio|(?:{_DEBT})\b.*\b(?:income|inc)",),
    "Debt payments, share of income",
    BUDGET,
    "share",
    "Existing debt payments in relation to income",
    if_high="Existing debt payments are too high in relation to income",
    unless="joint|total debt",
)
OTHER_INCOME = CommonField(
    (_INCOME, r"other|additional|extra|second(?:ary)?|co ?(?:applicant|borrower)|partner"),
    "Other income",
    BUDGET,
    "money",
    "Amount of other income",
    if_low="Too little other income",
    unless=f"{_RATIO}|{_NOT_OWN_MONEY}",
)
INCOME = CommonField(
    (_INCOME,),
    "Income",
    BUDGET,
    "money",
    "Level of income",
    if_low="Income is too low for the credit requested",
    unless=f"{_RATIO}|{_NOT_OWN_MONEY}|exp|loan|disposable|residual",
)
HOUSING_COST = CommonField(
    (r"rent|(?:housing|mortgage|accommodation) (?:costs?|payments?|expenses?)|monthly (?:housing|mortgage)",),
    "Rent or mortgage payment",
    BUDGET,
    "money",
    "Cost of housing",
    if_high="Housing costs are too high",
    unless=f"{_RATIO}|own|{_NOT_OWN_MONEY}",
)
DEBT_PAYMENTS = CommonField(
    (
        r"(?:debts?|existing|other|credit)\b.*\b(?:(?:re)?payments?|service|instal+ments|emis?)"
        r"|monthly (?:debts?|payments|repayments)|obligations|commitments|outgoings",
    ),
    "Debt payments",
    BUDGET,
    "money",
    "Level of existing payments",
    if_high="Existing payments are too high",
    unless=f"{_RATIO}|{_LATE}|number|num|count|history",
)
BUREAU_SCORE = CommonField(
    (r"fico|cibil|schufa|vantage|(?:bureau|credit|experian|equifax|transunion) ?score",),
    "Credit bureau score",
    RECORD,
    None,
    "Score from a credit bureau",
    if_low="Credit bureau score is too low",
)
BIRTH = CommonField(
    (r"dob|birth ?date|date of birth|birthday|born",), "Date of birth", neutral="Age of the applicant"
)
AGE = CommonField(
    (r"^(?:(?:applicant|borrower|customer|client|person) )?age(?: in)?(?: years| yrs)?$",),
    "Age",
    unit="years",
    neutral="Age of the applicant",
)

# The first that fits is taken, so the narrower come first.
_COMMON = (
    DEBT_RATIO,
    OTHER_INCOME,
    INCOME,
    HOUSING_COST,
    DEBT_PAYMENTS,
    BUREAU_SCORE,
    BIRTH,
    AGE,
    CommonField(
        (r"verification|verified",),
        "Income verification",
        BUDGET,
        neutral="How far income could be verified",
        unless="phone|address|id|email",
    ),
    CommonField(
        (r"instal+ment (?:rate|ratio|share)|(?:payment|instal+ment)\b.*\bincome|pti",),
        "Instalment in relation to income",
        BUDGET,
        if_high="The instalment is too high in relation to income",
    ),
    CommonField(
        (r"loan\b.*\bincome|lti",),
        "Loan in relation to income",
        BUDGET,
        if_high="The loan is too large in relation to income",
    ),
    CommonField(
        (r"ltv|loan to value",),
        "Loan to value",
        HOME,
        "share",
        "Size of the loan in relation to the security",
        if_high="The loan is too large in relation to the security",
    ),
    CommonField((r"dependa?e?nts?|children",), "Dependants", BUDGET, neutral="Number of dependants"),
    CommonField(
        (r"since", r"inq|inquiry|enquiry"),
        "Time since the last credit enquiry",
        RECORD,
        if_low="A recent credit enquiry",
    ),
    CommonField(
        (r"since", rf"{_LATE}|derog\w*|record|default"),
        "Time since the last missed payment or adverse record",
        RECORD,
    ),
    CommonField(
        (r"n?inq|[ie]nquir(?:y|ies)|credit searches",),
        "Recent credit enquiries",
        RECORD,
        neutral="Number of recent credit enquiries",
        if_high="Too many recent credit enquiries",
    ),
    CommonField(
        (r"bankrupt\w*",),
        "Bankruptcies",
        RECORD,
        neutral="Bankruptcy record",
        if_high="Bankruptcy on your credit record",
    ),
    CommonField(
        (r"pub(?:lic)? rec\w*|ccjs?|judge?ments|liens",),
        "Adverse public records",
        RECORD,
        neutral="Public records on your credit file",
        if_high="Adverse public records, such as court judgments",
    ),
    CommonField(
        (r"derog\w*|m(?:aj|in)ordrg",),
        "Adverse credit reports",
        RECORD,
        neutral="Reports on your credit record",
        if_high="Adverse reports on your credit record",
    ),
    CommonField(
        (_LATE,),
        "Late payments on record",
        RECORD,
        neutral="Record of paying on time",
        if_high="Late payments on past or present credit",
        unless="never|nvr|no|not|fees?",
    ),
    CommonField(
        (r"never|nvr", _LATE), "Accounts never paid late", RECORD, neutral="Record of paying on time"
    ),
    CommonField(
        (r"collections?|coll|charge ?offs?",),
        "Debts in collection or written off",
        RECORD,
        neutral="Record of debts in collection or written off",
        if_high="Debts in collection or written off on your credit record",
        unless="fees?|method|day|agent|officer",
    ),
    CommonField(
        (r"since|sin", r"old|oldest"),
        "Age of the oldest account",
        RECORD,
        neutral="Length of credit history",
        if_low="Credit history is too short",
    ),
    CommonField(
        (r"since|sin", r"recent|rcnt|newest", rf"{_ACCOUNTS}|bc|card"),
        "Time since an account was opened",
        RECORD,
        if_low="A credit account was opened recently",
    ),
    CommonField(
        (r"open|opened|op", rf"{_ACCOUNTS}|rv", r"\d+ ?(?:m|mths|months)"),
        "Accounts opened recently",
        RECORD,
        neutral="Number of credit accounts opened recently",
        if_high="Too many credit accounts opened recently",
    ),
    CommonField(
        (r"open to buy|available credit|unused credit",),
        "Unused credit",
        RECORD,
        "money",
        "Amount of unused credit",
        if_low="Too little of your existing credit is unused",
    ),
    CommonField(
        (r"tot|total", r"lim|limits?"),
        "Total credit limits",
        RECORD,
        "money",
        "Size of existing credit limits",
        if_low="Existing credit limits are low",
        unless=f"{_RATIO}|used|util",
    ),
    CommonField(
        (r"util|utili[sz]ation",),
        "Share of credit limits used",
        RECORD,
        "share",
        "Use of existing credit limits",
        if_high="Too much of your existing credit limits is in use",
    ),
    CommonField(
        (r"revol\w*|card|bc", r"bal|balances?"),
        "Owed on cards and credit lines",
        RECORD,
        "money",
        "Balances on cards and credit lines",
        if_high="Too much is owed on cards and credit lines",
    ),
    CommonField(
        (r"tot|total|avg|average", r"bal|balances?", r"cur|il|mort|credit|loans?"),
        "Owed on credit accounts",
        RECORD,
        "money",
        "Balances on your credit accounts",
        unless="savings?|checking|bank|deposits?",
    ),
    CommonField(
        (r"clage",),
        "Age of oldest credit line",
        RECORD,
        "months",
        "Length of credit history",
        if_low="Credit history is too short",
    ),
    CommonField(
        (rf"oldest|credit age|(?:credit|cred) hist\w* (?:{_TIME})|(?:{_TIME}) (?:of )?credit history",),
        "Length of credit history",
        RECORD,
        if_low="Credit history is too short",
        unless="child",
    ),
    CommonField(
        (r"(?:credit|payment|repayment) (?:history|record)",),
        "Credit history",
        RECORD,
        neutral="History of repaying credit",
    ),
    CommonField(
        (r"mort|mortgage", _ACCOUNTS), "Mortgage accounts", RECORD, neutral="Number of mortgage accounts"
    ),
    CommonField(
        (r"open|existing|active|actv", _ACCOUNTS),
        "Open credit accounts",
        RECORD,
        neutral="Number of open credit accounts",
        if_high="Too many open credit accounts",
        if_low="Too few open credit accounts",
        unless=f"{_TIME}|past|bal|balance|amount",
    ),
    CommonField(
        (rf"clno|(?:total|number of|num|no of) (?:credit )?(?:{_ACCOUNTS})",),
        "Credit accounts on record",
        RECORD,
        neutral="Number of credit accounts",
        if_high="Too many credit accounts",
        if_low="Too few credit accounts on record",
        unless="bal|balance|amount|repaid",
    ),
    CommonField(
        (r"instal+ment plans?",),
        "Instalment plans elsewhere",
        RECORD,
        neutral="Instalment plans with other lenders",
    ),
    CommonField(
        (r"debtors|guarantors?|co ?signer",),
        "Guarantor or co-applicant",
        neutral="Whether there is a guarantor or co-applicant",
    ),
    CommonField(
        (r"mortdue|mortgage (?:due|balance|owed|outstanding)",),
        "Owed on the mortgage",
        HOME,
        "money",
        "Amount owed on the mortgage",
        if_high="Too much is owed on the mortgage",
    ),
    CommonField(
        (r"(?:total|existing|outstanding|current) debts?|^debts?$",),
        "Total debt",
        RECORD,
        "money",
        "Amount of existing debt",
        if_high="Too much existing debt",
        unless=_RATIO,
    ),
    CommonField(
        (r"(?:sub ?)grade",),
        "Credit sub-grade",
        RECORD,
        neutral="Credit grade, from your credit record and the loan requested",
    ),
    CommonField(
        (r"^(?:credit |risk |loan )?grade$",),
        "Credit grade",
        RECORD,
        neutral="Credit grade, from your credit record and the loan requested",
    ),
    CommonField(
        (r"former|previous|prev|prior", _JOB, _TIME),
        "Time with previous employer",
        WORK,
        neutral="Length of previous employment",
    ),
    CommonField(
        (r"former|previous|prev|prior", _ADDRESS, _TIME),
        "Time at previous address",
        HOME,
        neutral="Length of previous residence",
    ),
    CommonField(
        (r"yoj",),
        "Years in job",
        WORK,
        "years",
        "Length of employment",
        if_low="Too short a time in your present job",
    ),
    CommonField(
        (_JOB, _TIME),
        "Time in job",
        WORK,
        neutral="Length of employment",
        if_low="Too short a time in your present job",
    ),
    CommonField(
        (_ADDRESS, f"{_TIME}|history"),
        "Time at address",
        HOME,
        neutral="Length of residence",
        if_low="Too short a time at your present address",
    ),
    CommonField(
        (r"^job$|job type|occupation|profession|employment(?: type| status|$)",),
        "Occupation",
        WORK,
        neutral="Type of occupation or employment",
    ),
    CommonField(
        (r"^value$|(?:property|home|house|collateral) value",),
        "Value of the property",
        HOME,
        "money",
        if_low="The value of the property is too low",
    ),
    CommonField(
        (r"^housing$|home ?owner\w*|own ?rent|(?:housing|residential|residence) (?:status|type)",),
        "Housing",
        HOME,
        neutral="Whether you own or rent your home",
    ),
    CommonField(
        (r"^(?:property|assets)$",), "Property owned", HOME, neutral="Property or other assets owned"
    ),
    CommonField(
        (r"checking|chk|current account",),
        "Checking account",
        BANKING,
        neutral="Checking account and its balance",
        if_none="No checking account",
    ),
    CommonField(
        (r"savings?|sav",),
        "Savings",
        BANKING,
        neutral="Level of savings",
        if_low="Too little in savings",
        if_none="No savings account",
    ),
    CommonField(
        (r"(?:tele)?phone",), "Telephone", HOME, neutral="Telephone details", if_none="No telephone number"
    ),
    CommonField((r"purpose|^(?:loan )?reason$",), "Purpose", neutral="Purpose of the loan"),
)


@lru_cache(maxsize=1024)
def common_field(column: str) -> CommonField | None:
    spaced = " ".join(words(column))
    if (own := _OF_A_SECOND_APPLICANT.sub("", spaced).strip()) != spaced:
        # What is true of the applicant would mislead here, and the points may be for having no second applicant.
        label = field.label if (field := common_field(own)) else readable(own)
        return CommonField(
            (), f"Joint application: {label}", neutral="Details of a second applicant, or having none"
        )
    return next((field for field in _COMMON if field.names(spaced)), None)


def is_in_plain_words(column: str) -> bool:
    """Written for people, as "Years in job" is and "yrs_job", "YOJ" and "X3" are not."""
    return (
        bool(re.fullmatch(r"[^\W\d_]{3}[^\d_.]*", column))
        and readable(column) == column
        and not column.isupper()
    )


def proposed_label(column: str) -> str:
    """A name that a person wrote is left as it is."""
    common = common_field(column)
    return common.label if common and not is_in_plain_words(column) else readable(column)
