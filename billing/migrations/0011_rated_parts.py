import django.db.models.deletion
from django.db import migrations, models

# What has no summary yet gets a whole one.
START_ANEW = """
    UPDATE billing_usagemonth SET unsummarised_from = month::timestamp AT TIME ZONE 'Europe/Sarajevo'
    WHERE revision > summarised;
    SET CONSTRAINTS ALL IMMEDIATE;
    SET CONSTRAINTS ALL DEFERRED;
"""


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0010_completeness"),
        ("groups", "0006_quiet_until"),
    ]

    operations = [
        migrations.CreateModel(
            name="RatedPart",
            fields=[
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "running_total",
                        "last_start",
                        blank=True,
                        editable=False,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                (
                    "last_start",
                    models.BigIntegerField(
                        help_text="Of its last record, in seconds since the epoch."
                    ),
                ),
                ("content", models.BinaryField()),
                ("checkpoint", models.BinaryField()),
                (
                    "choices",
                    models.BinaryField(help_text="The general prices that it was first to use."),
                ),
                (
                    "running_total",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="parts",
                        to="billing.runningtotal",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="UsageSum",
            fields=[
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "group",
                        "day",
                        "member",
                        "service",
                        "charge",
                        "country",
                        "destination",
                        blank=True,
                        editable=False,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("day", models.DateField()),
                ("service", models.CharField(db_collation="C", max_length=10)),
                (
                    "charge",
                    models.CharField(
                        db_collation="C", help_text="Its kind, if it has one.", max_length=20
                    ),
                ),
                (
                    "country",
                    models.CharField(
                        db_collation="C", help_text="Where the line was.", max_length=2
                    ),
                ),
                (
                    "destination",
                    models.CharField(
                        db_collation="C", help_text="The country called, if abroad.", max_length=2
                    ),
                ),
                ("records", models.IntegerField()),
                ("quantity", models.BigIntegerField()),
                ("priced", models.BigIntegerField(help_text="Millionths of a KM.")),
                (
                    "paid",
                    models.BigIntegerField(help_text="The part of that which included money paid."),
                ),
                (
                    "group",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="groups.group",
                    ),
                ),
                (
                    "member",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="groups.member",
                    ),
                ),
            ],
        ),
        migrations.AddField(
            model_name="runningitemisation",
            name="state",
            field=models.BinaryField(
                help_text="What the parts were rated from, and their list.", null=True
            ),
        ),
        migrations.AddField(
            model_name="usagemonth",
            name="unrated_from",
            field=models.DateTimeField(help_text="The first change since `balanced`.", null=True),
        ),
        migrations.AddField(
            model_name="usagemonth",
            name="unsummarised_from",
            field=models.DateTimeField(help_text="The same since `summarised`.", null=True),
        ),
        migrations.AlterField(
            model_name="runningitemisation",
            name="content",
            field=models.BinaryField(
                help_text="As version 1 kept the records. They are in parts now."
            ),
        ),
        migrations.AddIndex(
            model_name="usagemonth",
            index=models.Index(
                condition=models.Q(("revision__gt", models.F("summarised"))),
                fields=["group"],
                name="usage_month_unsummarised",
            ),
        ),
        migrations.RunSQL(START_ANEW, migrations.RunSQL.noop),
    ]
