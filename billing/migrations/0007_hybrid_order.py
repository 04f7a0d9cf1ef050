import django.db.models.deletion
from django.db import migrations, models

# An event that is no usage comes after the usage of its day that had been charged before it.
PLACE_EVENTS = """
    UPDATE billing_event e SET at = coalesce(
        to_timestamp((facts ->> 'start')::bigint),
        (SELECT to_timestamp(max((u.facts ->> 'start')::bigint)) FROM billing_event u
         WHERE u.line_id = e.line_id AND u.day = e.day AND u.id < e.id AND e.kind <> 'grant'),
        day::timestamp AT TIME ZONE 'Europe/Sarajevo'
    );
    UPDATE billing_event e SET from_file = true
    WHERE key LIKE 'record:%' AND EXISTS (
        SELECT FROM billing_usagerecord u
        WHERE u.month = date_trunc('month', e.day)::date
          AND u.source_id = split_part(e.key, ':', 2)::int
          AND u.id = substring(e.key FROM '^record:[^:]*:[^:]*:(.*)$')
    );
    UPDATE billing_hybridline l SET left_at = greatest(
        left_on::timestamp AT TIME ZONE 'Europe/Sarajevo',
        (SELECT max(at) + interval '1 second' FROM billing_event
         WHERE line_id = l.group_id AND facts ? 'start')
    ) WHERE left_on IS NOT NULL;
    SET CONSTRAINTS ALL IMMEDIATE;
    SET CONSTRAINTS ALL DEFERRED;
"""


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0006_books"),
    ]

    operations = [
        migrations.CreateModel(
            name="Reservation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("key", models.CharField(max_length=250)),
                ("price", models.JSONField()),
                ("quantity", models.BigIntegerField()),
                ("until", models.DateTimeField()),
            ],
        ),
        migrations.AddField(
            model_name="event",
            name="at",
            field=models.DateTimeField(
                help_text="H16: its place among the line's usage.", null=True
            ),
        ),
        migrations.AddField(
            model_name="hybridline",
            name="left_at",
            field=models.DateTimeField(
                help_text="H16: what began earlier is its usage.", null=True
            ),
        ),
        migrations.AlterField(
            model_name="event",
            name="kind",
            field=models.CharField(
                choices=[
                    ("grant", "Monthly bonus"),
                    ("lapse", "Lapsed"),
                    ("top-up", "Top-up"),
                    ("usage", "Usage"),
                    ("option", "Data option"),
                    ("naj", "Change of a Naj number"),
                    ("move", "Move"),
                    ("command", "Command"),
                    ("naj-list", "Naj numbers"),
                ],
                max_length=10,
            ),
        ),
        migrations.AlterField(
            model_name="heldrecord",
            name="cause",
            field=models.CharField(
                choices=[
                    ("no-member", "The line was in no group"),
                    ("before-cutover", "From before the cut-over"),
                    ("no-price", "No price"),
                    ("no-credit", "A combined-payment line lacked credit"),
                    ("other-content", "Its id was charged online with other content"),
                    ("outside-profile", "Outside the member's profile"),
                    ("past-zone-1-limit", "Data past the Zone 1 limit"),
                    ("lookalike", "Just like another record"),
                ],
                max_length=20,
                verbose_name="cause",
            ),
        ),
        migrations.AddIndex(
            model_name="event",
            index=models.Index(fields=["line", "at"], name="hybrid_event_order"),
        ),
        migrations.AddField(
            model_name="reservation",
            name="line",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="reservations",
                to="billing.hybridline",
            ),
        ),
        migrations.AddConstraint(
            model_name="reservation",
            constraint=models.UniqueConstraint(fields=("line", "key"), name="one_reservation"),
        ),
        migrations.AddField(
            model_name="event",
            name="from_file",
            field=models.BooleanField(
                db_default=False, default=False, help_text="And not online too."
            ),
        ),
        migrations.RunSQL(PLACE_EVENTS, migrations.RunSQL.noop),
    ]
