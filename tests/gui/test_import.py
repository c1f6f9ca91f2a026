def test_an_import_says_what_was_added_repeated_and_set_aside(user, window, applicants, tmp_path):
    frame = applicants[:5].astype(object)
    frame.loc[2, "Amount"] = "lots"
    frame.to_excel(tmp_path / "new.xlsx", index=False)
    for _ in range(2):
        window.import_applications(tmp_path / "new.xlsx")
    assert "4 applications were added" in user.told[0]
    assert "cell B4" in user.told[0]
    assert "4 had been imported before" in user.told[1]
    assert len(user.visit(window, "Desk").queue.rows.rows) == 4
