from django.db import migrations

REFUSE_CHANGE = """
    CREATE FUNCTION toptim_refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
    BEGIN
        RAISE EXCEPTION 'Rows of % are never changed or deleted', TG_TABLE_NAME
            USING ERRCODE = 'restrict_violation';
    END $$
"""


class Migration(migrations.Migration):
    dependencies = [("groups", "0001_initial")]

    operations = [
        migrations.RunSQL([REFUSE_CHANGE], "DROP FUNCTION toptim_refuse_change"),
        *(
            migrations.RunSQL(
                f"CREATE TRIGGER never_changes BEFORE UPDATE OR DELETE ON groups_{table} "
                "FOR EACH ROW EXECUTE FUNCTION toptim_refuse_change()",
                f"DROP TRIGGER never_changes ON groups_{table}",
            )
            for table in ("auditentry", "catalogversion")
        ),
    ]
