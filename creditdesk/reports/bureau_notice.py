"""What a decline notice says of a credit bureau's report and score (FCRA 615(a))."""

from dataclasses import dataclass
from datetime import date

from creditdesk.engine.decision.policy import Bureau
from creditdesk.engine.errors import CreditDeskError
from creditdesk.engine.settings import settings_of
from creditdesk.engine.text import listed
from creditdesk.language import tr
from creditdesk.reports.document import Formats, facts, numbered, text, together
from creditdesk.reports.dossier import in_figures
from creditdesk.reports.notice_template import is_blank

_MOST_FACTORS = 5
"""Four, and the number of enquiries if that was one."""


@dataclass(frozen=True)
class BureauReport:
    """One applicant's, as far as it bore on a decline."""

    bureau: Bureau
    played_a_part: bool
    is_certain: bool
    """If not, the officer says whether it did."""
    score: float | None = None
    """Given where it was used."""
    scored_on: date | None = None
    key_factors: tuple[str, ...] = ()
    """The officer copies these two from the report."""

    @property
    def has_score(self) -> bool:
        """A figure outside the range is the bureau's code for having no score."""
        low, high = self.bureau.lowest_score, self.bureau.highest_score
        return self.score is not None and (low is None or high is None or low <= self.score <= high)


def bureau_section(report: BureauReport, decided_on: date, formats: Formats) -> str:
    if not report.played_a_part:
        return ""
    _refuse_if_incomplete(report, decided_on)
    bureau = report.bureau
    section = together(
        text("Your credit report", "h3"),
        text("Our decision rested, wholly or partly, on a report from this credit bureau:"),
        text(f"{bureau.name}\n{bureau.address}\nTelephone: {bureau.telephone}"),
        text(
            "The bureau did not make the decision, and cannot tell you why we made it. You have the right to a "
            "free copy of your report, if you ask the bureau within 60 days of receiving this notice. You also "
            "have the right to dispute with the bureau anything in the report that is inaccurate or incomplete."
        ),
    )
    if not report.has_score:
        return section
    score, low, high = (
        in_figures(each or 0, formats) for each in (report.score, bureau.lowest_score, bureau.highest_score)
    )
    return section + together(
        text("Your credit score", "h3"),
        text("We used your credit score. It reflects what is in your report, and can change when that does."),
        facts(
            [
                ("Your score", score),
                ("Scores range", f"from {low} to {high}"),
                ("Date of the score", formats.day(report.scored_on or decided_on)),
                ("Provided by", bureau.score_provider or bureau.name or ""),
            ]
        ),
        text("The key factors that lowered your score:"),
        numbered(report.key_factors),
    )


def _refuse_if_incomplete(report: BureauReport, decided_on: date) -> None:
    needed = (
        "name",
        "address",
        "telephone",
        *(("lowest_score", "highest_score") if report.has_score else ()),
    )
    given = {settings_of(Bureau)[key].title: getattr(report.bureau, key) for key in needed}
    if lacking := [f"“{title}”" for title, value in given.items() if value is None or is_blank(str(value))]:
        raise CreditDeskError(
            tr(
                "A credit bureau's report played a part, so the notice must name the bureau. On the Policy page, "
                "under Credit bureau, give {lacking}. Activate the policy, then print this letter again.",
                lacking=listed(lacking),
            )
        )
    if not report.has_score:
        return
    if report.scored_on is None or not report.key_factors:
        raise CreditDeskError(
            tr("The bureau's score was used. Copy its date and key factors from the report.")
        )
    if report.scored_on > decided_on:
        raise CreditDeskError(
            tr("The score's date is after the decision, so that score cannot have been used.")
        )
    if len(report.key_factors) > _MOST_FACTORS:
        raise CreditDeskError(tr("Give up to four key factors, or five if one is the number of enquiries."))
