"""Whatever happened to a policy, model, chain or pack, reading it gives something usable or a clear refusal."""

import copy
import json
import os
import random
import tomllib
from contextlib import suppress
from datetime import date

import numpy as np
import pytest
import tomli_w

from creditdesk import CreditDeskError
from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.delinquency.reference import REFERENCE_CHAIN
from creditdesk.engine.scoring.registry import METHODS
from creditdesk.files import signing
from creditdesk.files.chains import study_from_text, study_to_text
from creditdesk.files.documents import model_to_text, policy_from_text, policy_to_text, tried_model
from creditdesk.files.packs import pack_from_text, read_pack, signed_text
from creditdesk.files.tables import Table
from creditdesk.workflows.admin import packs
from creditdesk.workflows.applications import batch
from creditdesk.workflows.samples.synthetic_book import synthetic_book
from tests.engine.scoring.samples import simulated
from tests.engine.scoring.test_methods import fitted as fit

TRIES = int(os.environ.get("CREDITDESK_DAMAGE_TRIES", "30"))
ODD = [
    None,
    True,
    0,
    -1,
    1,
    7,
    0.5,
    1e308,
    10**30,
    float("nan"),
    "",
    "x",
    "\ud800",
    [],
    [[]],
    [0],
    {},
    {"a": 1},
]


def damage(values, chance):
    """Replaces, drops or repeats one part, at any depth."""
    while True:
        key = chance.choice(list(values) if isinstance(values, dict) else range(len(values)))
        if not (isinstance(values[key], dict | list) and values[key] and chance.random() < 0.85):
            break
        values = values[key]
    kind = chance.random()
    if kind < 0.25:
        del values[key]
    elif kind < 0.4 and isinstance(values, list):
        values.append(values[key])
    else:
        values[key] = copy.deepcopy(chance.choice(ODD))


def damaged(text, load=json.loads, dump=json.dumps):
    for seed in range(TRIES):
        chance = random.Random(seed)
        if seed % 6 == 0:
            cut = chance.randrange(len(text))
            yield text[:cut] + chance.choice(["", *(sign + text[cut + 1 :] for sign in '9"-\0[e')])
            continue
        damage(values := load(text), chance)
        with suppress(TypeError):  # TOML has no null
            yield dump(values)


def survivors(read, texts):
    found, refusals = [], []
    for text in texts:
        try:
            found.append(read(text, "the file"))
        except CreditDeskError as refusal:
            refusals.append(str(refusal))
    assert refusals
    assert [refusal for refusal in refusals if "the file" not in refusal] == []
    return found


@pytest.mark.parametrize(
    ("method", "settings"), [*((name, {}) for name in METHODS), ("logistic", {"segment_by": "home"})]
)
def test_a_model_that_is_read_scores_everyone(method, settings):
    text = model_to_text(fit(simulated(2500 if settings else 300, seed=1), method, **settings))
    new = simulated(40, seed=2).columns
    for model in [tried_model(text, ""), *survivors(tried_model, damaged(text))]:
        model_to_text(model).encode()
        kinds = {item.name: item.kind == "category" for item in model.inputs.characteristics}
        if all(name in new and (new[name].dtype == object) == kind for name, kind in kinds.items()):
            with np.errstate(all="ignore"):
                risk = model.score(new).default_probability
            assert ((risk >= 0) & (risk <= 1)).all()


CONDITIONS = [
    {"field": "loan.payment", "divided_by": "loan.amount", "comparison": ">", "value": 0.05},
    {"field": "Housing", "comparison": "is one of", "value": ["Rent"]},
]
RULE = {"name": "Stretched", "action": "refer", "wording": "Payments too high", "conditions": CONDITIONS}


@pytest.mark.parametrize("kind", [{"chain": REFERENCE_CHAIN}, {"line": {}}, {"rules": [RULE]}])
def test_a_policy_that_is_read_decides_or_refuses(model, applicants, kind):
    text, table = policy_to_text(Policy().changed(kind)), Table.from_frame(applicants[:3])
    for policy in survivors(policy_from_text, damaged(text, tomllib.loads, tomli_w.dumps)):
        assert policy_from_text(policy_to_text(policy), "") == policy
        with suppress(CreditDeskError):
            assert len(batch.decide_table(table, model, policy).results) == 3


def test_a_chain_file_that_is_read_can_go_into_a_policy():
    text = study_to_text(synthetic_book(600, 1, date(2025, 1, 1)).study(600))
    for study in survivors(study_from_text, damaged(text)):
        assert study_from_text(study_to_text(study), "") == study
        for label in study.tallies:
            assert len(study.evidence(label).counts)
        with suppress(CreditDeskError):
            Policy().with_chain(study.chain)


def test_a_pack_that_is_read_is_what_was_signed(workspace, product, tmp_path):
    packs.export(workspace, product.id, path := tmp_path / "p.cdpack", date.today())
    sent = read_pack(path)
    for pack in survivors(pack_from_text, damaged(path.read_text("utf-8"))):
        assert (pack.contents, pack.key) == (sent.contents, sent.key)
    signed = (signed_text(text, signing.own_key()) for text in damaged(sent.contents.model_dump_json()))
    for pack in survivors(pack_from_text, signed):
        assert (pack.policy.model, pack.model) == (sent.policy.model, sent.model)
