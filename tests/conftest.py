import gc
import os
import shutil
import uuid
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest
from hypothesis import settings

from creditdesk.engine.decision.policy import Policy
from creditdesk.engine.fields.schema import Role
from creditdesk.engine.users import User
from creditdesk.files.tables import Table, read_table
from creditdesk.store.address import Address
from creditdesk.store.workspace import Workspace
from creditdesk.workflows import products
from creditdesk.workflows.admin import users
from creditdesk.workflows.importing.intake import read_applications
from creditdesk.workflows.models import column_mapping, fitting
from creditdesk.workflows.samples import sample
from creditdesk.workflows.samples.synthetic import BAD, KNOWN_AFTERWARDS, synthetic_loans
from tests.workflows import lender
from tests.workflows.without_loans import product_of

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
if os.name == "nt":  # where Qt finds no fonts off screen by itself
    os.environ.setdefault("QT_QPA_FONTDIR", str(Path(os.environ["WINDIR"], "Fonts")))

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


def pytest_collection_finish():
    """What was imported stays for good, so no later collection of garbage need walk it."""
    gc.collect()
    gc.freeze()


@pytest.fixture(scope="session")
def real_data():
    """The folder of public data sets, which the project does not ship."""
    folder = Path(os.environ.get("CREDITDESK_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        reason = f"no real data at {folder}: set CREDITDESK_DATA"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    return folder


@pytest.fixture(scope="session")
def real_table(real_data):
    """Reads each of those files once."""
    return cache(lambda name: read_table(real_data / name))


@pytest.fixture(autouse=True)
def private_home(tmp_path_factory, monkeypatch):
    """Keep tests away from the user's own settings and workspaces."""
    monkeypatch.setenv("CREDITDESK_HOME", str(tmp_path_factory.mktemp("home")))


@pytest.fixture(scope="session")
def past_loans():
    """Synthetic closed loans."""
    return synthetic_loans(3000, seed=1)


@pytest.fixture(scope="session")
def fitted(past_loans):
    """A scorecard of those loans, and the book of their holdout scores."""
    table = Table.from_frame(past_loans)
    mapping = column_mapping.mapping_from_names(table, {Role.OUTCOME: ["Outcome"]}, [BAD])
    return fitting.fit_and_check(fitting.read_sample(table, mapping), "scorecard", {})


@pytest.fixture(scope="session")
def model(fitted):
    return fitted[0]


@pytest.fixture(scope="session")
def applicants():
    """Synthetic applications that the model has not seen."""
    return synthetic_loans(200, seed=2).drop(columns=KNOWN_AFTERWARDS)


@pytest.fixture(scope="session")
def server():
    """A connection to the PostgreSQL server that was started for the tests."""
    if not (address := os.environ.get("CREDITDESK_TEST_POSTGRES")):
        reason = "no PostgreSQL server: set CREDITDESK_TEST_POSTGRES, as .ci/run does"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    import psycopg

    with psycopg.connect(address, autocommit=True) as connection:
        yield connection


@pytest.fixture(scope="session")
def own_database(server):
    name = f"test_{uuid.uuid4().hex[:12]}"
    server.execute(f"CREATE DATABASE {name}")
    yield replace(Address.parse(os.environ["CREDITDESK_TEST_POSTGRES"]), database=name)
    server.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def database(server, own_database, monkeypatch):
    """The address of an empty database. Its password is in PGPASSWORD."""
    monkeypatch.setenv("PGPASSWORD", own_database.password)
    server.execute(f"ALTER DATABASE {own_database.database} ALLOW_CONNECTIONS true")
    with server.connect(str(own_database)) as connection:
        connection.execute("DROP SCHEMA public CASCADE; CREATE SCHEMA public")
    return str(own_database)


@pytest.fixture
def engine():
    """Override or parametrize it to put `workspace` on "postgresql"."""
    return "sqlite"


@pytest.fixture(scope="session")
def empty_file(tmp_path_factory):
    """A new workspace, which is quicker to copy than to migrate."""
    path = tmp_path_factory.mktemp("empty") / "empty.creditdesk"
    Workspace(path, "tests", create=True).close()
    return path


@pytest.fixture(scope="session")
def sample_file(tmp_path_factory):
    """The sample workspace, built once. Copy it before changing it."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CREDITDESK_HOME", str(tmp_path_factory.mktemp("sample")))
        with sample.open_sample() as opened:
            return opened.path


@pytest.fixture
def workspace(tmp_path, engine, request):
    if engine == "sqlite":
        location = shutil.copy(request.getfixturevalue("empty_file"), tmp_path / "branch.creditdesk")
    else:
        location = request.getfixturevalue("database")
    with products.open_workspace(location, create=True) as opened:
        yield opened


@pytest.fixture
def product(workspace, fitted):
    return products.adopt(workspace, Policy(currency="$"), *fitted, "First")


@pytest.fixture(scope="session")
def unchanging_applications(applicants, model):
    return list(read_applications(Table.from_frame(applicants), model.inputs, Policy()).singly())


@pytest.fixture
def applications(unchanging_applications):
    return [replace(item, details=dict(item.details)) for item in unchanging_applications]


PASSWORD, ROLES = "correct horse", ("manager", "officer", "analyst", "auditor")


@pytest.fixture
def quick_passwords(monkeypatch):
    monkeypatch.setattr(users, "ARGON2", users.ARGON2 | {"iterations": 1, "lanes": 1, "memory_cost": 64})


@pytest.fixture
def staffed(workspace, product, quick_passwords):
    """The workspace with one user in each role, named after it, and the manager signed in."""
    for role in ROLES:
        users.add_user(workspace, User(name=role, role=role), PASSWORD)
    return workspace


@pytest.fixture(scope="session")
def lender_file(tmp_path_factory, empty_file):
    """Two years of decisions by rules alone, with no outcome yet; and the loans that were made."""
    path = tmp_path_factory.mktemp("lender") / "lender.creditdesk"
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CREDITDESK_HOME", str(path.parent))
        with products.open_workspace(shutil.copy(empty_file, path)) as workspace:
            return path, lender.decide(workspace, product_of(workspace, "rules"), lender.with_fates(1200, 1))
