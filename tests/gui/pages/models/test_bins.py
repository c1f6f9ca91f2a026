from creditdesk.gui.pages.models.bins import edit_bins
from creditdesk.gui.pages.models.ranking import CharacteristicsView


def test_bins_are_edited_refitted_undone_and_put_in_the_draft(user, window, model):
    def table(editor, name):
        return editor.edits.latest.model.tables[editor.edits.latest.model.inputs.names.index(name)]

    def edit(editor):
        def do(act):
            act()
            user.wait(editor)

        editor.names.selectRow(model.inputs.names.index("Years in job"))
        edges = table(editor, "Years in job").bins.edges
        user.type(editor.value, "2.5")
        do(editor.split)
        assert set(table(editor, "Years in job").bins.edges) == {*edges, 2.5}
        editor.split()
        assert "already an edge" in editor.refusal.label.text()
        do(lambda: user.pick(editor.trend, "falling"))
        forced = table(editor, "Years in job")
        assert list(forced.points[: forced.bins.ordinary]) == sorted(
            forced.points[: forced.bins.ordinary], reverse=True
        )
        editor.undo()
        editor.undo()
        assert editor.edits.latest.model == model

        editor.names.selectRow(model.inputs.names.index("Purpose"))
        first, second, *_ = table(editor, "Purpose").bins.groups
        do(editor.merge)
        assert table(editor, "Purpose").bins.groups[0] == first + second
        editor.use.click()

    user.dialogs.append(edit)
    session = window.pages.session
    edit_bins(window, session)
    assert list(session.draft_model().settings.fixed_bins) == ["Purpose"]
    assert session.product.model == model


def test_characteristics_are_ranked(user, window, fitted, product):
    view = CharacteristicsView()
    window.pages.addWidget(view)
    view.display(fitted[1].past_loans(product.model.inputs), product.policy)
    user.wait(window)
    ranked = [merit.name for merit in view.table.source.rows]
    assert ranked.index("Payments as % of income") < ranked.index("Car")
