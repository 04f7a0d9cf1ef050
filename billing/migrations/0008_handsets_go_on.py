from django.db import migrations

# H13: the handsets of lines that have moved to postpaid follow them into a group.
MARK_HANDSETS = """
    UPDATE groups_handset h
    SET billed_until = date_trunc('month', g.until - 1) + interval '1 month'
    FROM billing_hybridline l JOIN groups_group g ON g.id = l.group_id
    WHERE h.group_id = l.group_id AND l.left_to = 'postpaid'
"""


class Migration(migrations.Migration):
    dependencies = [("billing", "0007_hybrid_order"), ("groups", "0005_handset_billed")]

    operations = [migrations.RunSQL(MARK_HANDSETS, migrations.RunSQL.noop)]
