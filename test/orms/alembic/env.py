import os

from alembic import context
from sqlalchemy import create_engine

from models import Base
from trials import include_name

URL = "postgresql+psycopg://"


def migrate(**options):
    context.configure(target_metadata=Base.metadata, **options)
    with context.begin_transaction():
        context.run_migrations()


if context.is_offline_mode():
    migrate(url=URL, literal_binds=True)
else:
    with create_engine(URL).connect() as connection:
        migrate(connection=connection, include_name=None if "NO_FILTER" in os.environ else include_name)
