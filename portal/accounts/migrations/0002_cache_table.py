from django.db import migrations

# What `createcachetable` would make. Sign-in attempts are counted in it, across all web servers.
CACHE_TABLE = """
    CREATE TABLE portal_cache (
        cache_key varchar(255) PRIMARY KEY,
        value text NOT NULL,
        expires timestamptz NOT NULL
    );
    CREATE INDEX portal_cache_expires ON portal_cache (expires);
"""


class Migration(migrations.Migration):
    dependencies = [("accounts", "0001_initial")]

    operations = [migrations.RunSQL(CACHE_TABLE, "DROP TABLE portal_cache")]
