import creditdesk


def test_a_percent_sign_does_not_shrink_a_plain_number_a_hundredfold(model, applicants):
    same = applicants.iloc[[0, 0, 0]].assign(**{"Payments as % of income": ["60%", "60", "6"]})
    scored = creditdesk.score(same, model)
    assert scored.problem.isna().all()
    assert scored.score.iloc[0] == scored.score.iloc[1] < scored.score.iloc[2]


def test_it_is_read_as_a_fraction_where_the_past_loans_had_fractions(past_loans, applicants):
    name = "Payments as % of income"
    model = creditdesk.fit(
        past_loans.assign(**{name: past_loans[name] / 100}),
        outcome="Outcome",
        bad="Written off",
        use=[name],
        amount="Amount",
        term="Term",
    )
    scores = creditdesk.score(applicants[:3].assign(**{name: ["60%", "0.6", "0.06"]}), model).score.tolist()
    assert scores[0] == scores[1] < scores[2]


def test_a_spreadsheets_percent_cells_are_caught_once_their_format_is_lost(model, applicants):
    name = "Payments as % of income"
    problems = creditdesk.score(applicants.assign(**{name: applicants[name] / 100}), model).problem
    assert (
        problems.str.contains("looks like a fraction", na=False).tolist() == (applicants[name] > 0).tolist()
    )
    assert (
        creditdesk.score(applicants[:2].assign(**{"Years in job": [0.5, 0.25]}), model).problem.isna().all()
    )
