"""The chain that stands in until a lender has their own: Boyle's (1974) Table 11.2, from one Boston bank."""

from creditdesk.engine.delinquency.chain import Chain, State

# Boyle's number: the name, the months late, the chance of missing a payment, and where a miss and a payment lead.
_STATES = {
    0: ("Never late", 0, 0.267, 8, 0),
    8: ("1 month late, first time", 1, 0.136, 2, 10),
    10: ("Just caught up, first time", 0, 0.287, 1, 6),
    1: ("1 month late", 1, 0.213, 2, 5),
    2: ("2 months late", 2, 0.121, 3, 5),
    3: ("3 months late", 3, 0.829, 4, 5),
    5: ("Just caught up", 0, 0.541, 1, 6),
    6: ("On time 2 months", 0, 0.146, 1, 7),
    7: ("On time 3 months", 0, 0.100, 1, 9),
    9: ("On time 4 months", 0, 0.079, 1, 11),
    11: ("On time 5 months or more", 0, 0.042, 1, 11),
}
_NAMES = {number: row[0] for number, row in _STATES.items()} | {4: "Defaulted"}

REFERENCE_CHAIN = Chain(
    name="1974 reference chain",
    states=(
        *(
            State(name=name, months_late=late, moves={_NAMES[missed]: miss, _NAMES[paid]: round(1 - miss, 3)})
            for name, late, miss, missed, paid in _STATES.values()
        ),
        State(name=_NAMES[4], months_late=4, kind="default"),
    ),
)
