import django.contrib.postgres.fields
import django.core.validators
import django.db.models.deletion
from django.db import migrations, models

# One pass over the stored records gives both the counts and each import's days.
COUNT_WHAT_IS_STORED = """
    WITH days AS (
        SELECT source_id, usage_import_id, (start AT TIME ZONE 'Europe/Sarajevo')::date AS day,
               count(*) AS records
        FROM billing_usagerecord GROUP BY 1, 2, 3
    ), counted AS (
        INSERT INTO billing_dailycount (source_id, day, records)
        SELECT source_id, day, sum(records) FROM days GROUP BY 1, 2
    )
    UPDATE billing_usageimport i SET first_day = first, last_day = last
    FROM (SELECT usage_import_id, min(day) AS first, max(day) AS last FROM days GROUP BY 1) spans
    WHERE spans.usage_import_id = i.id;
    UPDATE billing_usageimport SET is_file = true WHERE NOT starts_with(file_name, 'API: ');
    SET CONSTRAINTS ALL IMMEDIATE;
"""


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0009_switches"),
    ]

    operations = [
        migrations.CreateModel(
            name="Expectation",
            fields=[
                (
                    "source",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        serialize=False,
                        to="billing.source",
                        verbose_name="source",
                    ),
                ),
                (
                    "since",
                    models.DateTimeField(
                        help_text="When staff began to watch the source.", null=True
                    ),
                ),
                (
                    "name_pattern",
                    models.CharField(blank=True, max_length=200, verbose_name="names of its files"),
                ),
                (
                    "last_number",
                    models.PositiveBigIntegerField(
                        blank=True,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(9)],
                        verbose_name="last sequence number",
                    ),
                ),
                (
                    "control_rows",
                    models.TextField(blank=True, max_length=500, verbose_name="control row"),
                ),
                (
                    "summed",
                    models.CharField(
                        choices=[
                            ("quantity", "Quantities: seconds, messages and bytes"),
                            ("amount", "Amounts in KM"),
                        ],
                        default="quantity",
                        max_length=10,
                        verbose_name="the control total adds up",
                    ),
                ),
                (
                    "silent_hours",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(1)],
                        verbose_name="hours that it may be silent",
                    ),
                ),
                (
                    "least_percent",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        default=40,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(99),
                        ],
                        verbose_name="least share of a usual day, in percent",
                    ),
                ),
                (
                    "runs_wait",
                    models.BooleanField(
                        default=False, verbose_name="scheduled runs wait for its findings"
                    ),
                ),
            ],
            options={
                "verbose_name": "what to expect",
                "verbose_name_plural": "completeness of usage",
            },
        ),
        migrations.AddField(
            model_name="usageimport",
            name="control_rows",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.TextField(),
                help_text="Null if none was sought.",
                null=True,
                size=None,
            ),
        ),
        migrations.AddField(
            model_name="usageimport",
            name="first_day",
            field=models.DateField(help_text="Of its good rows, as is the last.", null=True),
        ),
        migrations.AddField(
            model_name="usageimport",
            name="has_failed",
            field=models.BooleanField(default=False, help_text="The inbox found only bad rows."),
        ),
        migrations.AddField(
            model_name="usageimport",
            name="is_file",
            field=models.BooleanField(default=False, help_text="Not a batch sent to the API."),
        ),
        migrations.AddField(
            model_name="usageimport",
            name="last_day",
            field=models.DateField(null=True),
        ),
        migrations.AddField(
            model_name="usageimport",
            name="totals",
            field=models.JSONField(
                default=dict, help_text="Only if its source has a control total."
            ),
        ),
        migrations.AddField(
            model_name="usageimport",
            name="withdrawn_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="usageimport",
            name="withdrawn_by",
            field=models.CharField(blank=True, max_length=254),
        ),
        migrations.AddField(
            model_name="usageimport",
            name="withdrawn_for",
            field=models.CharField(blank=True, max_length=300),
        ),
        migrations.CreateModel(
            name="Acceptance",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("kind", models.CharField(max_length=10)),
                ("subject", models.CharField(max_length=300)),
                ("first", models.BigIntegerField()),
                ("last", models.BigIntegerField()),
                (
                    "text",
                    models.JSONField(help_text="The finding as it then read, in each language."),
                ),
                ("reason", models.CharField(max_length=300, verbose_name="reason")),
                ("actor", models.CharField(max_length=254, verbose_name="who")),
                ("accepted_on", models.DateField()),
                (
                    "source",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="billing.source",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="DailyCount",
            fields=[
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "source",
                        "day",
                        blank=True,
                        editable=False,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("day", models.DateField()),
                ("records", models.BigIntegerField()),
                (
                    "source",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="billing.source",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Duplicates",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField()),
                (
                    "ids",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.TextField(), size=None
                    ),
                ),
                (
                    "usage_import",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="billing.usageimport",
                    ),
                ),
            ],
        ),
        migrations.RunSQL(COUNT_WHAT_IS_STORED, migrations.RunSQL.noop),
    ]
