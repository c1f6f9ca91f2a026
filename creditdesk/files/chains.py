"""Study files (JSON): learned chains, with their counts and tests."""

from pathlib import Path

from creditdesk.engine.delinquency.learning.study import STUDY_FORMAT, Study
from creditdesk.engine.errors import CreditDeskError
from creditdesk.files.disk import read_text, write_text
from creditdesk.files.documents import checked, json_document
from creditdesk.files.kinds import FileKind, expecting
from creditdesk.language import tr


def study_to_text(study: Study) -> str:
    return study.model_dump_json(indent=1) + "\n"


def study_from_text(text: str, source: str) -> Study:
    values = json_document(text, source, FileKind.ROLL_RATES, STUDY_FORMAT)
    if "chains" not in values:
        raise CreditDeskError(tr("{source} is not a file of roll rates: it holds none.", source=source))
    return checked(Study, values, source)


def read_study(path: Path) -> Study:
    with expecting(path, FileKind.ROLL_RATES):
        return study_from_text(read_text(path, FileKind.ROLL_RATES), str(path))


def write_study(study: Study, path: Path) -> None:
    write_text(path, study_to_text(study))
