from django.db import migrations

# Ids sort by their bytes (M2), whatever the database's own collation is.
USAGE_TABLE = """
    CREATE TABLE billing_usagerecord (
        start timestamptz NOT NULL,
        quantity bigint NOT NULL CHECK (quantity >= 0),
        source_id bigint NOT NULL,
        usage_import_id bigint NOT NULL,
        month date NOT NULL,
        other_roaming boolean NOT NULL,
        id text COLLATE "C" NOT NULL,
        line text COLLATE "C" NOT NULL,
        kind text NOT NULL,
        other text NOT NULL,
        country text NOT NULL,
        amount numeric(14, 6) CHECK (amount >= 0),
        PRIMARY KEY (id, source_id, month)
    ) PARTITION BY LIST (month);
    CREATE INDEX billing_usagerecord_by_line ON billing_usagerecord (line, start);
"""
NEVER_CHANGING = (
    "invoice",
    "invoiceline",
    "invoicemember",
    "invoicecharge",
    "itemisation",
    "rerating",
    "ledgerentry",
    "creditnote",
    "accountentry",
)


class Migration(migrations.Migration):
    dependencies = [("billing", "0001_initial"), ("groups", "0002_guards")]

    operations = [
        migrations.RunSQL(USAGE_TABLE, "DROP TABLE billing_usagerecord"),
        migrations.RunSQL(  # it is compressed already
            "ALTER TABLE billing_itemisation ALTER content SET STORAGE EXTERNAL",
            migrations.RunSQL.noop,
        ),
        *(
            migrations.RunSQL(
                "CREATE TRIGGER never_changes BEFORE UPDATE "
                # Itemised usage is deleted once it is older than the operator keeps it.
                f"{'' if table == 'itemisation' else 'OR DELETE'} ON billing_{table} "
                "FOR EACH ROW EXECUTE FUNCTION toptim_refuse_change()",
                f"DROP TRIGGER never_changes ON billing_{table}",
            )
            for table in NEVER_CHANGING
        ),
    ]
