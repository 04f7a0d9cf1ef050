import django.contrib.postgres.constraints
import django.contrib.postgres.fields
import django.contrib.postgres.fields.ranges
import django.db.models.deletion
import django.db.models.expressions
import django.db.models.functions.text
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True
    dependencies = [("groups", "0001_initial")]
    operations = [
        migrations.CreateModel(
            name="UsageRecord",
            fields=[
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "source",
                        "id",
                        "month",
                        blank=True,
                        editable=False,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("month", models.DateField()),
                ("id", models.TextField()),
                ("line", models.TextField()),
                ("start", models.DateTimeField()),
                ("kind", models.TextField()),
                ("other", models.TextField()),
                ("quantity", models.BigIntegerField()),
                ("country", models.TextField()),
                ("other_roaming", models.BooleanField()),
                ("amount", models.DecimalField(decimal_places=6, max_digits=14, null=True)),
            ],
            options={"managed": False},
        ),
        migrations.CreateModel(
            name="CatalogDraft",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=100, verbose_name="name")),
                ("document", models.TextField(verbose_name="price list")),
                ("changed_at", models.DateTimeField(auto_now=True, verbose_name="changed")),
                (
                    "asked_at",
                    models.DateTimeField(help_text="When its effects were asked for.", null=True),
                ),
                (
                    "is_tried",
                    models.BooleanField(default=False, help_text="Its effects are complete."),
                ),
            ],
            options={
                "verbose_name": "draft price list",
                "verbose_name_plural": "draft price lists",
            },
        ),
        migrations.CreateModel(
            name="DeletedMonth",
            fields=[("month", models.DateField(primary_key=True, serialize=False))],
        ),
        migrations.CreateModel(
            name="Invoice",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[("monthly", "Monthly"), ("correcting", "Correcting")],
                        default="monthly",
                        max_length=12,
                    ),
                ),
                ("number", models.CharField(max_length=20, unique=True, verbose_name="number")),
                (
                    "reference",
                    models.CharField(max_length=30, unique=True, verbose_name="payment reference"),
                ),
                ("month", models.DateField(db_index=True, verbose_name="month")),
                ("first_day", models.DateField()),
                ("last_day", models.DateField()),
                ("issued_on", models.DateField(verbose_name="issued")),
                ("due_on", models.DateField(verbose_name="due")),
                ("seller", models.JSONField()),
                ("buyer", models.JSONField()),
                ("language", models.CharField(max_length=5)),
                ("package", models.CharField(max_length=40, verbose_name="package")),
                ("catalog_starts", models.DateField(verbose_name="price list version")),
                ("vat_percent", models.DecimalField(decimal_places=2, max_digits=5)),
                (
                    "net",
                    models.DecimalField(
                        decimal_places=2, max_digits=14, verbose_name="without VAT"
                    ),
                ),
                ("vat", models.DecimalField(decimal_places=2, max_digits=14, verbose_name="VAT")),
                (
                    "total",
                    models.DecimalField(decimal_places=2, max_digits=14, verbose_name="total"),
                ),
                (
                    "arrears",
                    models.DecimalField(
                        decimal_places=2, max_digits=14, verbose_name="earlier debt"
                    ),
                ),
                ("carry", models.JSONField(help_text="What the rater passes to the next month.")),
                ("held_records", models.PositiveIntegerField(verbose_name="held records")),
                (
                    "group",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="invoices",
                        to="groups.group",
                        verbose_name="group",
                    ),
                ),
                (
                    "subscriber",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="invoices",
                        to="groups.subscriber",
                        verbose_name="subscriber",
                    ),
                ),
            ],
            options={
                "verbose_name": "invoice",
                "verbose_name_plural": "invoices",
                "constraints": [
                    models.UniqueConstraint(fields=("group", "month"), name="one_invoice_a_month"),
                    models.CheckConstraint(
                        condition=models.Q(
                            (
                                "total",
                                django.db.models.expressions.CombinedExpression(
                                    models.F("net"), "+", models.F("vat")
                                ),
                            )
                        ),
                        name="invoice_adds_up",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="JobRun",
            fields=[
                ("name", models.CharField(max_length=40, primary_key=True, serialize=False)),
                ("finished_at", models.DateTimeField(auto_now=True)),
            ],
        ),
        migrations.CreateModel(
            name="RunningTotal",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField()),
                ("refreshed_at", models.DateTimeField(auto_now=True)),
                ("last_record_at", models.DateTimeField(null=True)),
                ("total", models.DecimalField(decimal_places=2, max_digits=14)),
                ("usage", models.DecimalField(decimal_places=2, max_digits=14)),
                (
                    "meters",
                    models.JSONField(
                        help_text="What the group shares: each name's [used, granted]."
                    ),
                ),
                (
                    "group",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="groups.group",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("group", "month"), name="one_running_total")
                ]
            },
        ),
        migrations.CreateModel(
            name="Source",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.SlugField(unique=True, verbose_name="name")),
                (
                    "layout",
                    models.CharField(
                        choices=[
                            ("header", "A table with a header"),
                            ("positions", "A table without a header"),
                            ("freeswitch", "FreeSWITCH"),
                            ("asterisk", "Asterisk"),
                        ],
                        default="header",
                        max_length=12,
                        verbose_name="layout",
                    ),
                ),
                (
                    "columns",
                    models.JSONField(
                        blank=True, default=dict, help_text="Ours: the file's heading or place."
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("call", "Call"),
                            ("call-in", "Received call"),
                            ("sms", "SMS"),
                            ("mms", "MMS"),
                            ("data", "Mobile data"),
                            ("service", "Service"),
                        ],
                        max_length=10,
                        verbose_name="service, where a row names none",
                    ),
                ),
                (
                    "time_zone",
                    models.CharField(
                        default="Europe/Sarajevo", max_length=60, verbose_name="time zone"
                    ),
                ),
            ],
            options={"verbose_name": "source", "verbose_name_plural": "sources of usage"},
        ),
        migrations.CreateModel(
            name="Advice",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("asked_at", models.DateTimeField(auto_now_add=True)),
                ("result", models.JSONField(help_text="A `findings.Findings`.", null=True)),
                (
                    "last_change",
                    models.BigIntegerField(
                        default=0, help_text="The last audit entry that it knew."
                    ),
                ),
                (
                    "taken",
                    models.PositiveSmallIntegerField(
                        help_text="The option that was filed.", null=True
                    ),
                ),
                (
                    "group",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="advice",
                        to="groups.group",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="BillingRun",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField(verbose_name="month")),
                ("dry_run", models.BooleanField(verbose_name="dry run")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("starting", "Starting"),
                            ("running", "Running"),
                            ("finished", "Finished"),
                        ],
                        default="starting",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                ("issue_date", models.DateField(verbose_name="date of issue")),
                ("seller", models.JSONField()),
                (
                    "parks_doubtful",
                    models.BooleanField(default=False, help_text="As a scheduled run does."),
                ),
                (
                    "reconciliation",
                    models.JSONField(default=dict, help_text="Where the month's records went."),
                ),
                ("started_by", models.CharField(max_length=254, verbose_name="started by")),
                ("started_at", models.DateTimeField(auto_now_add=True, verbose_name="started")),
            ],
            options={
                "verbose_name": "billing run",
                "verbose_name_plural": "billing runs",
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("dry_run", False)),
                        fields=("month",),
                        name="one_real_run_a_month",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="CostCentre",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=80)),
                (
                    "group",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="cost_centres",
                        to="groups.group",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        models.F("group"),
                        django.db.models.functions.text.Lower("name"),
                        name="cost_centre_name",
                    )
                ]
            },
        ),
        migrations.CreateModel(
            name="CostAssignment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField()),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="groups.member",
                    ),
                ),
                (
                    "centre",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="billing.costcentre",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("member", "month"), name="one_assignment")
                ]
            },
        ),
        migrations.CreateModel(
            name="DailyUsage",
            fields=[
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "member",
                        "day",
                        blank=True,
                        editable=False,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("day", models.DateField()),
                ("zone1_records", models.IntegerField()),
                ("other_records", models.IntegerField()),
                ("zone1_call", models.BigIntegerField()),
                ("other_call", models.BigIntegerField()),
                ("zone1_sms", models.BigIntegerField()),
                ("other_sms", models.BigIntegerField()),
                ("zone1_data", models.BigIntegerField()),
                ("other_data", models.BigIntegerField()),
                (
                    "group",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="groups.group",
                    ),
                ),
                (
                    "member",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="groups.member",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(
                        condition=models.Q(("zone1_records__gt", 0)),
                        fields=["group", "day"],
                        name="days_in_zone_1",
                    )
                ]
            },
        ),
        migrations.CreateModel(
            name="DraftEffect",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField()),
                ("before", models.DecimalField(decimal_places=2, max_digits=14)),
                ("after", models.DecimalField(decimal_places=2, max_digits=14)),
                (
                    "draft",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="effects",
                        to="billing.catalogdraft",
                    ),
                ),
                (
                    "group",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="groups.group",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("draft", "group"), name="one_effect")
                ]
            },
        ),
        migrations.CreateModel(
            name="FairUseCase",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("since", models.DateField(verbose_name="from")),
                ("until", models.DateField(blank=True, null=True, verbose_name="ends on")),
                (
                    "service",
                    models.CharField(
                        choices=[
                            ("call", "Call"),
                            ("call-in", "Received call"),
                            ("sms", "SMS"),
                            ("mms", "MMS"),
                            ("data", "Mobile data"),
                            ("service", "Service"),
                        ],
                        max_length=10,
                        verbose_name="service",
                    ),
                ),
                (
                    "ground",
                    models.CharField(
                        choices=[
                            ("presence", "Mostly present in Zone 1"),
                            ("idle-sim", "A long-idle SIM used mostly in roaming"),
                            ("several-sims", "Several SIMs of one user in roaming"),
                        ],
                        default="presence",
                        max_length=15,
                        verbose_name="ground",
                    ),
                ),
                ("surcharged_from", models.DateField(null=True, verbose_name="surcharge from")),
                ("objected_on", models.DateField(null=True)),
                ("objection", models.CharField(blank=True, max_length=500)),
                ("upheld", models.BooleanField(null=True)),
                ("answer", models.CharField(blank=True, max_length=500)),
                (
                    "group",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="groups.group",
                        verbose_name="group",
                    ),
                ),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="groups.member",
                        verbose_name="member",
                    ),
                ),
            ],
            options={
                "verbose_name": "fair-use case",
                "verbose_name_plural": "fair use in Zone 1",
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            ("until", None), ("until__gte", models.F("since")), _connector="OR"
                        ),
                        name="fair_use_case_runs_forward",
                    ),
                    django.contrib.postgres.constraints.ExclusionConstraint(
                        expressions=[
                            ("member", "="),
                            ("service", "="),
                            (
                                models.Func(
                                    "since",
                                    "until",
                                    function="daterange",
                                    output_field=django.contrib.postgres.fields.ranges.DateRangeField(),
                                ),
                                "&&",
                            ),
                        ],
                        name="fair_use_case_one_at_a_time",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="FairUseReport",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField()),
                (
                    "ground",
                    models.CharField(
                        choices=[
                            ("presence", "Mostly present in Zone 1"),
                            ("idle-sim", "A long-idle SIM used mostly in roaming"),
                            ("several-sims", "Several SIMs of one user in roaming"),
                        ],
                        max_length=15,
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("open", "Waiting"),
                            ("proof-asked", "Proof of residence asked for"),
                            ("warned", "Warned"),
                            ("dismissed", "Dismissed"),
                        ],
                        default="open",
                        max_length=15,
                    ),
                ),
                (
                    "group",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="groups.group",
                    ),
                ),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="groups.member",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="HybridLine",
            fields=[
                (
                    "group",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="groups.group",
                    ),
                ),
                ("number", models.CharField(db_index=True, max_length=16, verbose_name="number")),
                ("user_born_on", models.DateField(verbose_name="user's date of birth")),
                (
                    "certified_until",
                    models.DateField(help_text="H7: the certificate runs out then.", null=True),
                ),
                (
                    "told_on",
                    models.DateField(
                        help_text="H7, H8: told that the package is ending.", null=True
                    ),
                ),
                (
                    "suspended_for",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("request", "On request"),
                            ("lost", "Lost or stolen SIM"),
                            ("abuse", "Abuse"),
                        ],
                        max_length=10,
                    ),
                ),
                ("left_on", models.DateField(null=True)),
                (
                    "left_to",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("postpaid", "Postpaid"),
                            ("ultra", "Ultra"),
                            ("closed", "The line is closed"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "member",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="groups.member",
                    ),
                ),
            ],
            options={
                "verbose_name": "combined-payment line",
                "verbose_name_plural": "combined-payment lines",
            },
        ),
        migrations.CreateModel(
            name="Event",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("key", models.CharField(max_length=250)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("grant", "Monthly bonus"),
                            ("lapse", "Lapsed"),
                            ("top-up", "Top-up"),
                            ("usage", "Usage"),
                            ("option", "Data option"),
                            ("naj", "Change of a Naj number"),
                            ("move", "Move"),
                            ("command", "Command"),
                        ],
                        max_length=10,
                    ),
                ),
                ("day", models.DateField()),
                ("facts", models.JSONField(default=dict)),
                (
                    "line",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="events",
                        to="billing.hybridline",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("line", "key"), name="hybrid_event_once")
                ]
            },
        ),
        migrations.CreateModel(
            name="AccountEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("account", models.CharField(max_length=40)),
                (
                    "amount",
                    models.BigIntegerField(
                        help_text="Millionths of a KM, seconds, messages or bytes."
                    ),
                ),
                (
                    "until",
                    models.DateField(help_text="The day on which its grant lapses.", null=True),
                ),
                ("is_lapse", models.BooleanField(default=False)),
                (
                    "event",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="entries",
                        to="billing.event",
                    ),
                ),
                (
                    "line",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="entries",
                        to="billing.hybridline",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="HybridPlan",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("since", models.DateField(verbose_name="from")),
                ("until", models.DateField(blank=True, null=True, verbose_name="ends on")),
                ("package", models.CharField(max_length=40)),
                (
                    "is_void",
                    models.BooleanField(
                        default=False, help_text="The line left before it could begin."
                    ),
                ),
                (
                    "group",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="groups.group",
                        verbose_name="group",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            ("until", None), ("until__gte", models.F("since")), _connector="OR"
                        ),
                        name="hybrid_plan_runs_forward",
                    ),
                    django.contrib.postgres.constraints.ExclusionConstraint(
                        expressions=[
                            ("group", "="),
                            (
                                models.Func(
                                    "since",
                                    "until",
                                    function="daterange",
                                    output_field=django.contrib.postgres.fields.ranges.DateRangeField(),
                                ),
                                "&&",
                            ),
                        ],
                        name="hybrid_plan_one_at_a_time",
                    ),
                ]
            },
        ),
        migrations.CreateModel(
            name="InvoiceDocument",
            fields=[
                (
                    "invoice",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="document",
                        serialize=False,
                        to="billing.invoice",
                    ),
                ),
                ("file", models.FileField(max_length=200, upload_to="")),
                ("rendered_at", models.DateTimeField(auto_now_add=True)),
            ],
        ),
        migrations.CreateModel(
            name="CreditNote",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.CharField(max_length=20, unique=True, verbose_name="number")),
                ("issued_on", models.DateField(db_index=True, verbose_name="issued")),
                ("reason", models.CharField(max_length=300, verbose_name="reason")),
                ("seller", models.JSONField()),
                (
                    "net",
                    models.DecimalField(
                        decimal_places=2, max_digits=14, verbose_name="without VAT"
                    ),
                ),
                ("vat", models.DecimalField(decimal_places=2, max_digits=14, verbose_name="VAT")),
                (
                    "total",
                    models.DecimalField(decimal_places=2, max_digits=14, verbose_name="total"),
                ),
                (
                    "key",
                    models.CharField(
                        help_text="Sent twice, it is one note.", max_length=100, unique=True
                    ),
                ),
                (
                    "invoice",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="credit_notes",
                        to="billing.invoice",
                        verbose_name="invoice",
                    ),
                ),
            ],
            options={
                "verbose_name": "credit note",
                "verbose_name_plural": "credit notes",
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            (
                                "total",
                                django.db.models.expressions.CombinedExpression(
                                    models.F("net"), "+", models.F("vat")
                                ),
                            ),
                            ("total__gt", 0),
                        ),
                        name="credit_note_adds_up",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="InvoiceCharge",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "line",
                    models.PositiveSmallIntegerField(
                        help_text="The position of the row that holds it."
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("package-fee", "Package fee"),
                            ("member-fee", "Members' fees"),
                            ("prepaid-fee", "Fee for prepaid members"),
                            ("network-fee", "Mobile network fee"),
                            ("pack-fee", "Tariff packs"),
                            ("addon-fee", "Add-ons"),
                            ("virtual-fee", "Virtual On-Net numbers"),
                            ("partner-fee", "Partner groups"),
                            ("ddi-fee", "Direct dial-in (DDI)"),
                            ("domestic", "Domestic usage"),
                            ("international", "International usage"),
                            ("roaming", "Roaming"),
                            ("special", "Special services"),
                            ("one-off", "One-off fees"),
                            ("equipment", "Handsets"),
                            ("early-termination", "Early termination fee"),
                            ("correction", "Correction"),
                            ("term-discount", "Commitment discount"),
                            ("special-discount", "Special package discount"),
                            ("invoice-discount", "Invoice discount"),
                        ],
                        max_length=20,
                    ),
                ),
                ("item", models.CharField(blank=True, max_length=40)),
                ("rule", models.CharField(max_length=4)),
                ("amount", models.DecimalField(decimal_places=2, max_digits=14)),
                ("facts", models.JSONField()),
                (
                    "invoice",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="charges",
                        to="billing.invoice",
                    ),
                ),
                (
                    "member",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="groups.member",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Complaint",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "amount",
                    models.DecimalField(
                        decimal_places=2, max_digits=14, verbose_name="disputed sum"
                    ),
                ),
                ("text", models.TextField(verbose_name="complaint")),
                ("filed_on", models.DateField(verbose_name="submitted")),
                ("filed_by", models.CharField(max_length=254, verbose_name="submitted by")),
                ("answer_by", models.DateField(verbose_name="answer by")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("open", "Waits for an answer"),
                            ("upheld", "Upheld"),
                            ("rejected", "Rejected"),
                        ],
                        default="open",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                ("answer", models.TextField(blank=True, verbose_name="answer")),
                ("answered_on", models.DateField(null=True)),
                (
                    "credit_note",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="billing.creditnote",
                    ),
                ),
                (
                    "invoice",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="complaints",
                        to="billing.invoice",
                        verbose_name="invoice",
                    ),
                ),
                (
                    "charge",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="billing.invoicecharge",
                    ),
                ),
            ],
            options={"verbose_name": "complaint", "verbose_name_plural": "complaints"},
        ),
        migrations.CreateModel(
            name="InvoiceLine",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("position", models.PositiveSmallIntegerField()),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("package-fee", "Package fee"),
                            ("member-fee", "Members' fees"),
                            ("prepaid-fee", "Fee for prepaid members"),
                            ("network-fee", "Mobile network fee"),
                            ("pack-fee", "Tariff packs"),
                            ("addon-fee", "Add-ons"),
                            ("virtual-fee", "Virtual On-Net numbers"),
                            ("partner-fee", "Partner groups"),
                            ("ddi-fee", "Direct dial-in (DDI)"),
                            ("domestic", "Domestic usage"),
                            ("international", "International usage"),
                            ("roaming", "Roaming"),
                            ("special", "Special services"),
                            ("one-off", "One-off fees"),
                            ("equipment", "Handsets"),
                            ("early-termination", "Early termination fee"),
                            ("correction", "Correction"),
                            ("term-discount", "Commitment discount"),
                            ("special-discount", "Special package discount"),
                            ("invoice-discount", "Invoice discount"),
                        ],
                        max_length=20,
                    ),
                ),
                ("item", models.CharField(blank=True, max_length=40)),
                ("quantity", models.DecimalField(decimal_places=4, max_digits=12)),
                ("price", models.DecimalField(decimal_places=2, max_digits=14)),
                ("net", models.DecimalField(decimal_places=2, max_digits=14)),
                ("amount", models.DecimalField(decimal_places=2, max_digits=14)),
                ("facts", models.JSONField()),
                (
                    "invoice",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="lines",
                        to="billing.invoice",
                    ),
                ),
            ],
            options={"ordering": ("position",)},
        ),
        migrations.CreateModel(
            name="InvoiceMember",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.CharField(max_length=16)),
                ("name", models.CharField(blank=True, max_length=120)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("mobile", "Mobile"),
                            ("fixed", "Fixed"),
                            ("prepaid", "Prepaid"),
                            ("hybrid", "Combined"),
                        ],
                        max_length=10,
                    ),
                ),
                ("pack", models.PositiveSmallIntegerField(null=True)),
                (
                    "days",
                    models.PositiveSmallIntegerField(
                        help_text="Its days of membership in the month."
                    ),
                ),
                ("call_seconds", models.BigIntegerField()),
                ("messages", models.BigIntegerField()),
                ("data_kb", models.BigIntegerField()),
                ("fees", models.DecimalField(decimal_places=2, max_digits=14)),
                ("usage", models.DecimalField(decimal_places=2, max_digits=14)),
                ("other", models.DecimalField(decimal_places=2, max_digits=14)),
                ("discounts", models.DecimalField(decimal_places=2, max_digits=14)),
                ("total", models.DecimalField(decimal_places=2, max_digits=14)),
                (
                    "invoice",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="members",
                        to="billing.invoice",
                    ),
                ),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="groups.member",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Itemisation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "month",
                    models.DateField(help_text="The invoice's own, or one that it corrects."),
                ),
                ("format", models.PositiveSmallIntegerField()),
                ("count", models.PositiveIntegerField()),
                ("tariffs", models.JSONField()),
                ("content", models.BinaryField()),
                (
                    "invoice",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="itemisations",
                        to="billing.invoice",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="ItemisedDocument",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("language", models.CharField(max_length=5)),
                ("asked_at", models.DateTimeField(auto_now_add=True)),
                ("file", models.FileField(blank=True, max_length=200, upload_to="")),
                (
                    "invoice",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="itemised_documents",
                        to="billing.invoice",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("invoice", "language"), name="one_itemised_pdf")
                ]
            },
        ),
        migrations.CreateModel(
            name="LedgerEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField(db_index=True, verbose_name="date")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("invoice", "Invoice"),
                            ("credit-note", "Credit note"),
                            ("payment", "Payment"),
                            ("reversal", "Reversed payment"),
                            ("prepayment", "Prepayment"),
                        ],
                        max_length=15,
                        verbose_name="kind",
                    ),
                ),
                (
                    "amount",
                    models.DecimalField(decimal_places=2, max_digits=14, verbose_name="amount"),
                ),
                (
                    "key",
                    models.CharField(
                        help_text="Keeps it from being posted twice.", max_length=200, unique=True
                    ),
                ),
                ("recorded_at", models.DateTimeField(auto_now_add=True, verbose_name="recorded")),
                (
                    "credit_note",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="billing.creditnote",
                    ),
                ),
                (
                    "invoice",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="billing.invoice",
                        verbose_name="invoice",
                    ),
                ),
                (
                    "reverses",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reversal",
                        to="billing.ledgerentry",
                    ),
                ),
                (
                    "subscriber",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="ledger",
                        to="groups.subscriber",
                        verbose_name="subscriber",
                    ),
                ),
            ],
            options={"verbose_name": "ledger entry", "verbose_name_plural": "ledger"},
        ),
        migrations.CreateModel(
            name="BankEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField(verbose_name="date")),
                (
                    "amount",
                    models.DecimalField(decimal_places=2, max_digits=14, verbose_name="amount"),
                ),
                ("currency", models.CharField(max_length=3, verbose_name="currency")),
                (
                    "reference",
                    models.CharField(blank=True, max_length=500, verbose_name="payment reference"),
                ),
                ("payer", models.CharField(blank=True, max_length=200, verbose_name="payer")),
                (
                    "bank_id",
                    models.CharField(
                        blank=True, help_text="The bank's own, if any.", max_length=100
                    ),
                ),
                (
                    "id_form",
                    models.CharField(
                        blank=True, help_text="The form that gave the id.", max_length=10
                    ),
                ),
                ("fingerprint", models.CharField(db_index=True, max_length=64)),
                ("file_name", models.CharField(max_length=255, verbose_name="file")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("waiting", "Unmatched"),
                            ("posted", "Posted"),
                            ("set-aside", "Set aside"),
                        ],
                        default="waiting",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                (
                    "cause",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("no-invoice", "No invoice has this reference."),
                            ("several", "It names several invoices."),
                            ("currency", "It is not in BAM."),
                            (
                                "by-hand",
                                "The same sum was already recorded for this invoice by hand.",
                            ),
                            ("debit", "Money went out, and no payment is clearly being reversed."),
                            ("future", "It is dated in the future."),
                            ("other-form", "An equal payment came in another form of statement."),
                        ],
                        max_length=12,
                        verbose_name="cause",
                    ),
                ),
                ("reason", models.CharField(blank=True, max_length=300, verbose_name="reason")),
                (
                    "posted",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="bank_entry",
                        to="billing.ledgerentry",
                    ),
                ),
            ],
            options={
                "verbose_name": "bank entry",
                "verbose_name_plural": "bank statements",
                "indexes": [
                    models.Index(
                        condition=models.Q(("state", "waiting")),
                        fields=["id"],
                        name="bank_entry_waiting",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Mail",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "key",
                    models.CharField(
                        help_text="Queued twice, it is one mail.", max_length=400, unique=True
                    ),
                ),
                ("to", models.EmailField(max_length=254, verbose_name="to")),
                ("subject", models.CharField(max_length=300, verbose_name="subject")),
                (
                    "body",
                    models.TextField(
                        help_text="Emptied once it is sent, as it may hold a private link."
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting"),
                            ("sent", "Sent"),
                            ("failed", "Not delivered"),
                        ],
                        default="waiting",
                        max_length=10,
                        verbose_name="delivery",
                    ),
                ),
                ("attempts", models.PositiveSmallIntegerField(default=0, verbose_name="attempts")),
                ("error", models.CharField(blank=True, max_length=300, verbose_name="last error")),
                ("queued_at", models.DateTimeField(auto_now_add=True, verbose_name="queued")),
                ("tried_at", models.DateTimeField(null=True, verbose_name="last attempt")),
                ("due_at", models.DateTimeField(null=True)),
                (
                    "credit_note",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="mail",
                        to="billing.creditnote",
                    ),
                ),
                (
                    "invoice",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="mail",
                        to="billing.invoice",
                    ),
                ),
            ],
            options={
                "verbose_name": "mail",
                "verbose_name_plural": "outgoing mail",
                "indexes": [
                    models.Index(
                        condition=models.Q(("state", "waiting")), fields=["id"], name="mail_waiting"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="NumberCounter",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("series", models.CharField(blank=True, max_length=10)),
                ("year", models.PositiveSmallIntegerField()),
                ("last", models.PositiveIntegerField(default=0)),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("series", "year"), name="one_counter")
                ]
            },
        ),
        migrations.CreateModel(
            name="PriceNotice",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField()),
                ("before", models.DecimalField(decimal_places=2, max_digits=14)),
                ("after", models.DecimalField(decimal_places=2, max_digits=14)),
                (
                    "group",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="groups.group",
                    ),
                ),
                (
                    "version",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="notices",
                        to="groups.catalogversion",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("version", "group"), name="told_once")
                ]
            },
        ),
        migrations.CreateModel(
            name="Request",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "key",
                    models.CharField(
                        help_text="Sent twice, it is one request.", max_length=200, unique=True
                    ),
                ),
                ("kind", models.CharField(max_length=40, verbose_name="request")),
                ("values", models.JSONField(help_text="The operation's arguments.")),
                (
                    "number",
                    models.CharField(
                        blank=True, db_index=True, max_length=16, verbose_name="number"
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("unsigned", "Waits for signatures"),
                            ("submitted", "Waits for approval"),
                            ("scheduled", "Scheduled"),
                            ("applied", "Applied"),
                            ("rejected", "Rejected"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                ("submitted_on", models.DateField(verbose_name="submitted")),
                ("submitted_by", models.CharField(max_length=254, verbose_name="submitted by")),
                (
                    "wanted_on",
                    models.DateField(help_text="Empty: as soon as it is approved.", null=True),
                ),
                ("takes_effect", models.DateField(verbose_name="takes effect")),
                (
                    "performed",
                    models.BooleanField(
                        default=False,
                        help_text="Its operation has run, though the effect may be still to come.",
                    ),
                ),
                ("quote", models.JSONField()),
                (
                    "then",
                    models.JSONField(
                        default=list, help_text="Kinds and values to submit once it is applied."
                    ),
                ),
                ("decided_by", models.CharField(blank=True, max_length=254)),
                (
                    "reason",
                    models.JSONField(
                        default=dict, help_text="Why it was rejected or returned, by language."
                    ),
                ),
                ("scan", models.FileField(blank=True, max_length=200, upload_to="")),
                (
                    "group",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="requests",
                        to="groups.group",
                        verbose_name="group",
                    ),
                ),
                (
                    "subscriber",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="requests",
                        to="groups.subscriber",
                        verbose_name="subscriber",
                    ),
                ),
            ],
            options={
                "verbose_name": "request",
                "verbose_name_plural": "requests",
                "indexes": [
                    models.Index(
                        condition=models.Q(("state__in", ["unsigned", "submitted", "scheduled"])),
                        fields=["state", "takes_effect"],
                        name="request_open",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Rerating",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField()),
                (
                    "carry",
                    models.JSONField(
                        help_text="It takes the place of what the month passed on before."
                    ),
                ),
                (
                    "group",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="groups.group",
                    ),
                ),
                (
                    "invoice",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="billing.invoice",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="RunItem",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[("pending", "Waiting"), ("done", "Done"), ("parked", "Parked")],
                        default="pending",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                ("cause", models.JSONField(default=dict, verbose_name="cause")),
                (
                    "total",
                    models.DecimalField(
                        decimal_places=2, max_digits=14, null=True, verbose_name="total"
                    ),
                ),
                ("corrections", models.DecimalField(decimal_places=2, default=0, max_digits=14)),
                ("previous", models.DecimalField(decimal_places=2, max_digits=14, null=True)),
                ("doubtful", models.BooleanField(default=False)),
                (
                    "cleared",
                    models.BooleanField(default=False, help_text="A person has seen the doubt."),
                ),
                ("billed", models.PositiveIntegerField(default=0)),
                ("free", models.PositiveIntegerField(default=0)),
                ("prepaid", models.PositiveIntegerField(default=0)),
                ("held", models.PositiveIntegerField(default=0, verbose_name="held records")),
                ("written_off", models.PositiveIntegerField(default=0)),
                ("changed_at", models.DateTimeField(auto_now=True)),
                (
                    "group",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="groups.group",
                        verbose_name="group",
                    ),
                ),
                (
                    "invoice",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="billing.invoice",
                        verbose_name="invoice",
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="items",
                        to="billing.billingrun",
                        verbose_name="billing run",
                    ),
                ),
            ],
            options={
                "verbose_name": "group in a run",
                "verbose_name_plural": "groups in runs",
                "indexes": [
                    models.Index(
                        condition=models.Q(("state", "done"), _negated=True),
                        fields=["run"],
                        name="run_item_open",
                    )
                ],
                "constraints": [
                    models.UniqueConstraint(fields=("run", "group"), name="once_in_a_run")
                ],
            },
        ),
        migrations.CreateModel(
            name="RunningItemisation",
            fields=[
                (
                    "running_total",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        serialize=False,
                        to="billing.runningtotal",
                    ),
                ),
                ("tariffs", models.JSONField()),
                ("content", models.BinaryField()),
            ],
        ),
        migrations.CreateModel(
            name="MemberBalance",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("total", models.DecimalField(decimal_places=2, max_digits=14)),
                ("usage", models.DecimalField(decimal_places=2, max_digits=14)),
                ("meters", models.JSONField(help_text="Each name's [used, granted].")),
                (
                    "fullest",
                    models.PositiveSmallIntegerField(
                        help_text="Percent of an allowance; money aside."
                    ),
                ),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="groups.member",
                    ),
                ),
                (
                    "running_total",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="members",
                        to="billing.runningtotal",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="SeenDocument",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("certificate", "Student's certificate"),
                            ("residence", "Proof of residence"),
                            ("birth", "Birth certificate"),
                            ("condition", "Proof of the condition"),
                            ("representation", "Proof of the right to represent"),
                        ],
                        max_length=15,
                    ),
                ),
                ("seen_by", models.CharField(max_length=254)),
                ("seen_on", models.DateField()),
                (
                    "line",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="documents",
                        to="billing.hybridline",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="HeldRecord",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField(verbose_name="month")),
                ("record_id", models.TextField(verbose_name="record")),
                ("line", models.CharField(db_index=True, max_length=16, verbose_name="line")),
                ("start", models.DateTimeField(verbose_name="start")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("call", "Call"),
                            ("call-in", "Received call"),
                            ("sms", "SMS"),
                            ("mms", "MMS"),
                            ("data", "Mobile data"),
                            ("service", "Service"),
                        ],
                        max_length=10,
                        verbose_name="service",
                    ),
                ),
                ("other", models.CharField(blank=True, max_length=20, verbose_name="other party")),
                ("quantity", models.BigIntegerField(verbose_name="quantity")),
                ("country", models.CharField(max_length=2, verbose_name="country")),
                (
                    "cause",
                    models.CharField(
                        choices=[
                            ("no-member", "The line was in no group"),
                            ("no-price", "No price"),
                            ("no-credit", "A combined-payment line lacked credit"),
                            ("outside-profile", "Outside the member's profile"),
                            ("past-zone-1-limit", "Data past the Zone 1 limit"),
                        ],
                        max_length=20,
                        verbose_name="cause",
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("open", "Waiting"),
                            ("released", "Released"),
                            ("written-off", "Written off"),
                            ("seen", "Reviewed"),
                        ],
                        default="open",
                        max_length=15,
                        verbose_name="state",
                    ),
                ),
                (
                    "amount",
                    models.DecimalField(
                        blank=True,
                        decimal_places=6,
                        max_digits=14,
                        null=True,
                        verbose_name="price set by staff",
                    ),
                ),
                ("reason", models.CharField(blank=True, max_length=300, verbose_name="reason")),
                (
                    "rating",
                    models.UUIDField(help_text="The last rating that came across it.", null=True),
                ),
                (
                    "group",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="groups.group",
                        verbose_name="group",
                    ),
                ),
                (
                    "source",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="billing.source",
                        verbose_name="source",
                    ),
                ),
            ],
            options={
                "verbose_name": "held record",
                "verbose_name_plural": "held and flagged records",
                "indexes": [
                    models.Index(
                        condition=models.Q(("state", "open")),
                        fields=["cause", "month"],
                        name="held_open",
                    ),
                    models.Index(
                        condition=models.Q(
                            ("state", "written-off"), ("amount__isnull", False), _connector="OR"
                        ),
                        fields=["month", "line"],
                        name="held_decided",
                    ),
                ],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("month", "source", "record_id", "cause"),
                        name="held_once_for_a_cause",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="SpendingAlert",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("limit", models.DecimalField(decimal_places=2, max_digits=14)),
                ("email", models.EmailField(max_length=254)),
                ("language", models.CharField(max_length=5)),
                (
                    "group",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="spending_alerts",
                        to="groups.group",
                    ),
                ),
                (
                    "member",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="groups.member",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("limit__gt", 0)), name="alert_limit_positive"
                    ),
                    models.UniqueConstraint(
                        fields=("group", "member", "limit", "email"),
                        name="one_alert",
                        nulls_distinct=False,
                    ),
                ]
            },
        ),
        migrations.CreateModel(
            name="UsageImport",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("file_name", models.CharField(max_length=255, verbose_name="file")),
                ("actor", models.CharField(max_length=254, verbose_name="who")),
                ("imported_at", models.DateTimeField(auto_now_add=True, verbose_name="imported")),
                (
                    "months",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.DateField(),
                        default=list,
                        help_text="Those that got new records.",
                        size=None,
                    ),
                ),
                ("read", models.BigIntegerField(default=0, verbose_name="rows read")),
                ("stored", models.BigIntegerField(default=0, verbose_name="stored")),
                ("duplicates", models.BigIntegerField(default=0, verbose_name="duplicates")),
                ("bad", models.BigIntegerField(default=0, verbose_name="bad rows")),
                ("skipped", models.BigIntegerField(default=0, verbose_name="unanswered")),
                (
                    "mends",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="retries",
                        to="billing.usageimport",
                    ),
                ),
                (
                    "source",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        to="billing.source",
                        verbose_name="source",
                    ),
                ),
            ],
            options={
                "verbose_name": "import",
                "verbose_name_plural": "usage imports",
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            (
                                "read",
                                django.db.models.expressions.CombinedExpression(
                                    django.db.models.expressions.CombinedExpression(
                                        django.db.models.expressions.CombinedExpression(
                                            models.F("stored"), "+", models.F("duplicates")
                                        ),
                                        "+",
                                        models.F("bad"),
                                    ),
                                    "+",
                                    models.F("skipped"),
                                ),
                            )
                        ),
                        name="import_counts_add_up",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="RejectedRow",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("row", models.BigIntegerField(verbose_name="row")),
                ("column", models.CharField(blank=True, max_length=30, verbose_name="column")),
                ("cause", models.JSONField(verbose_name="cause")),
                ("cells", models.JSONField(verbose_name="content")),
                (
                    "usage_import",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="rejected",
                        to="billing.usageimport",
                        verbose_name="import",
                    ),
                ),
            ],
            options={"verbose_name": "bad row", "verbose_name_plural": "bad rows"},
        ),
        migrations.CreateModel(
            name="UsageMonth",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField()),
                ("revision", models.BigIntegerField()),
                (
                    "causes",
                    models.JSONField(help_text="Each cause of a change, with its last revision."),
                ),
                ("billed", models.BigIntegerField()),
                ("summarised", models.BigIntegerField()),
                ("balanced", models.BigIntegerField()),
                (
                    "group",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="groups.group",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(
                        condition=models.Q(("revision__gt", models.F("balanced"))),
                        fields=["month"],
                        name="usage_month_unbalanced",
                    )
                ],
                "constraints": [
                    models.UniqueConstraint(fields=("group", "month"), name="one_usage_month")
                ],
            },
        ),
    ]
