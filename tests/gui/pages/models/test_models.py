import threading

import pandas as pd
import pytest

from creditdesk.engine.assessment.splits import Scheme
from creditdesk.engine.scoring import registry
from creditdesk.engine.scoring.scorecard import Scorecard
from creditdesk.store import log


def compare_tab(user, window, *methods):
    page = user.visit(window, "Models")
    page.tabs.setCurrentIndex(2)
    for name, tick in page.compare.ticks.items():
        tick.setChecked(name in methods)
    return page, page.compare


def test_compare_export_then_adopt_makes_a_draft(user, window, product, tmp_path):
    page, compare = compare_tab(user, window, "logistic", "probit")
    user.pick(compare.contest.fields["scheme"].editor, Scheme.CRISS_CROSS)
    compare.start.click()
    user.wait(page)
    assert "within chance" in compare.standings.verdict.text()
    assert compare.standings.comparison.f_test.degrees_of_freedom == 1
    user.files.append(tmp_path / "methods.xlsx")
    page.export_comparison()
    written = pd.read_excel(tmp_path / "methods.xlsx", "Methods", engine="openpyxl").dropna(subset="AUC")
    entries = compare.standings.comparison.entries
    assert dict(zip(written["Method"], written["AUC"], strict=True)) == pytest.approx(
        {entry.method: entry.auc[0] for entry in entries}
    )
    compare.standings.table.selectRow(1)
    compare.standings.adopt.click()
    assert page.session.product.policy.model == product.policy.model != page.session.draft.policy.model
    user.visit(window, "Models")
    assert "draft" in page.overview.title.text()
    assert compare.standings.isVisible()
    user.pick(page.which, False)
    user.wait(page)
    assert page.overview.title.text() == "Scorecard"


def test_cancel_stops_the_work_while_other_pages_stay_usable(user, window, monkeypatch):
    def endless(loans, method, settings, progress):
        while True:
            progress(0)
            threading.Event().wait(0.005)

    monkeypatch.setattr(registry, "build", endless)
    page, compare = compare_tab(user, window, "scorecard")
    compare.start.click()
    window.show_page("Log")
    window.show_page("Models")
    assert compare.runner.is_busy
    compare.working.cancel.click()
    user.wait(page)
    assert (compare.status.text(), compare.standings.isVisible()) == ("Stopped.", False)


def test_a_model_without_loans_says_so_and_warns_of_kept_rows(user, window, model, tmp_path, monkeypatch):
    window.pages.session.propose_model(model.model_copy(update={"warnings": ("Imported.",)}), None)
    page, compare = compare_tab(user, window)
    assert not compare.isVisible()
    assert "not in this workspace" in page.tabs.currentWidget().notice.label.text()
    monkeypatch.setattr(Scorecard, "keeps_past_rows", True)
    user.answers.append("Export it")
    user.files.append(tmp_path / "model.json")
    page.export()
    assert "past customers" in user.told[0]
    assert "Imported." in (tmp_path / "model.json").read_text("utf-8")


def test_a_scorecard_is_exported_in_three_forms_and_each_is_logged(user, window, workspace, tmp_path):
    page = user.visit(window, "Models")
    for suffix, start in {".xlsx": b"PK", ".sql": b"-- A scorecard", ".pmml": b"<?xml"}.items():
        user.files.append(tmp_path / "card")
        page.export_scorecard(suffix)
        assert (tmp_path / f"card{suffix}").read_bytes().startswith(start)
    with workspace.reading() as db:
        logged = {event.facts["what"] for event in log.events(db, 0, 3)}
    assert logged == {f"Scorecard as {kind}" for kind in ("a workbook", "SQL", "PMML")}


def test_the_wizard_builds_the_chosen_method(user, window, past_loans, tmp_path):
    def answer(wizard):
        wizard.file.source.load(tmp_path / "loans.csv")
        user.pick(wizard.columns.methods.method, "logistic")
        for _ in wizard.steps:
            wizard.advance()
            assert wizard.refusal.label.text() == ""
        assert wizard.results.inside.table.source.rows

    past_loans[:800].to_csv(tmp_path / "loans.csv", index=False)
    user.dialogs.append(answer)
    window.set_up()
    assert window.pages.session.draft_model().method == "logistic"


def test_the_scores_of_a_file_are_what_is_exported_while_they_are_shown(user, window, tmp_path):
    # Of the 4 × 2 pairs of a good and a bad loan, 7 are in the right order.
    (tmp_path / "scores.csv").write_text("score,outcome\n1,bad\n2,good\n3,bad\n4,good\n5,good\n6,good\n")

    def answer(wizard):
        wizard.steps[0].source.load(tmp_path / "scores.csv")
        wizard.advance()
        wizard.advance()

    page = user.visit(window, "Models")
    user.dialogs.append(answer)
    page.assess_file()
    user.files.append(tmp_path / "assessment.xlsx")
    page.export_assessment()
    written = pd.read_excel(tmp_path / "assessment.xlsx", "Measures", engine="openpyxl", index_col=0)
    assert written.loc["Ranking (AUC)", "Value"] == pytest.approx(7 / 8)
