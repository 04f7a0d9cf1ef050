import django.contrib.postgres.constraints
import django.contrib.postgres.fields.ranges
import django.core.serializers.json
import django.db.models.deletion
import django.db.models.functions.comparison
from django.contrib.postgres.operations import BtreeGistExtension
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True
    dependencies = []
    operations = [
        BtreeGistExtension(),
        migrations.CreateModel(
            name="Group",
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
                        choices=[("toptim", "Toptim"), ("hybrid", "Hybrid")],
                        default="toptim",
                        max_length=10,
                    ),
                ),
                ("name", models.CharField(max_length=200, verbose_name="group")),
                (
                    "code",
                    models.CharField(max_length=12, unique=True, verbose_name="contract number"),
                ),
                ("trial_until", models.DateField(blank=True, null=True)),
                ("upgrade_accepted", models.BooleanField(default=False)),
                (
                    "free_exit_until",
                    models.DateField(
                        blank=True,
                        help_text="M6: before this day it may cancel without a penalty.",
                        null=True,
                    ),
                ),
                (
                    "settled_on",
                    models.DateField(help_text="The last day whose due changes have been applied."),
                ),
            ],
            options={
                "verbose_name": "group and contract",
                "verbose_name_plural": "groups and contracts",
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            ("until", None), ("until__gte", models.F("since")), _connector="OR"
                        ),
                        name="group_runs_forward",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="CatalogVersion",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("starts", models.DateField(unique=True, verbose_name="applies from")),
                ("document", models.TextField(verbose_name="price list")),
                ("loaded_at", models.DateTimeField(auto_now_add=True, verbose_name="loaded")),
            ],
            options={
                "verbose_name": "price list version",
                "verbose_name_plural": "TopTim price list",
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("starts__day", 1)), name="catalog_starts_on_a_first"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="DataPack",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("code", models.SlugField(max_length=40, unique=True, verbose_name="code")),
                ("name", models.CharField(max_length=60, verbose_name="name")),
                ("one_off", models.BooleanField(default=False, verbose_name="one-off top-up")),
                (
                    "fee",
                    models.DecimalField(
                        decimal_places=2, max_digits=10, verbose_name="price with VAT, KM"
                    ),
                ),
                ("data_gb", models.DecimalField(decimal_places=2, max_digits=8, verbose_name="GB")),
                (
                    "zone1_gb",
                    models.DecimalField(
                        decimal_places=2, max_digits=8, verbose_name="of which in Zone 1, GB"
                    ),
                ),
                ("on_sale", models.BooleanField(default=True, verbose_name="on sale")),
            ],
            options={
                "verbose_name": "data pack",
                "verbose_name_plural": "general data packs",
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            ("data_gb__gte", models.F("zone1_gb")),
                            ("fee__gte", 0),
                            ("zone1_gb__gte", 0),
                        ),
                        name="data_pack_figures",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="GeneralPrice",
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
                            ("naj-change", "Change of a Naj number"),
                            ("reconnection", "Reconnection"),
                        ],
                        max_length=20,
                        verbose_name="service",
                    ),
                ),
                (
                    "zone",
                    models.CharField(
                        default="home", max_length=10, verbose_name="where the line is"
                    ),
                ),
                (
                    "country",
                    models.CharField(blank=True, max_length=2, verbose_name="country called"),
                ),
                (
                    "prefix",
                    models.CharField(blank=True, max_length=16, verbose_name="prefix called"),
                ),
                (
                    "line_type",
                    models.CharField(
                        blank=True,
                        choices=[("mobile", "Mobile"), ("fixed", "Fixed")],
                        max_length=10,
                        verbose_name="line called",
                    ),
                ),
                (
                    "caller",
                    models.CharField(
                        blank=True,
                        choices=[("mobile", "Mobile"), ("fixed", "Fixed")],
                        max_length=10,
                        verbose_name="calling line",
                    ),
                ),
                (
                    "price",
                    models.DecimalField(
                        decimal_places=6, max_digits=14, verbose_name="price with VAT, KM"
                    ),
                ),
                (
                    "basis",
                    models.CharField(
                        choices=[
                            ("confirmed", "Confirmed"),
                            ("sample", "Sample from an old notice"),
                            ("invented", "Invented for the demo"),
                        ],
                        default="confirmed",
                        max_length=10,
                        verbose_name="basis",
                    ),
                ),
            ],
            options={
                "verbose_name": "general price",
                "verbose_name_plural": "general price list",
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            ("until", None), ("until__gte", models.F("since")), _connector="OR"
                        ),
                        name="general_price_runs_forward",
                    ),
                    django.contrib.postgres.constraints.ExclusionConstraint(
                        expressions=[
                            ("service", "="),
                            ("zone", "="),
                            ("country", "="),
                            ("prefix", "="),
                            ("line_type", "="),
                            ("caller", "="),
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
                        name="general_price_one_at_a_time",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("price__gte", 0)), name="general_price_not_negative"
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("since__day", 1)), name="general_price_by_month"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="FeedEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("position", models.BigIntegerField(null=True, unique=True)),
                ("recorded_at", models.DateTimeField(auto_now_add=True)),
                ("day", models.DateField()),
                ("event", models.CharField(max_length=20)),
                ("number", models.CharField(blank=True, max_length=16)),
                (
                    "details",
                    models.JSONField(
                        default=dict, encoder=django.core.serializers.json.DjangoJSONEncoder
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
        ),
        migrations.CreateModel(
            name="CountedChange",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("rule", models.CharField(max_length=4)),
                (
                    "subject",
                    models.CharField(help_text="A member's id or a virtual number.", max_length=30),
                ),
                ("day", models.DateField()),
                (
                    "group",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="groups.group",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Commitment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("since", models.DateField(verbose_name="from")),
                ("until", models.DateField(blank=True, null=True, verbose_name="ends on")),
                ("months", models.PositiveSmallIntegerField(verbose_name="months")),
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
                        name="commitment_runs_forward",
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
                        name="commitment_one_at_a_time",
                    ),
                ]
            },
        ),
        migrations.CreateModel(
            name="GroupSuspension",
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
                        name="group_suspension_runs_forward",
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
                        name="group_suspension_one_at_a_time",
                    ),
                ]
            },
        ),
        migrations.CreateModel(
            name="Member",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("since", models.DateField(verbose_name="from")),
                ("until", models.DateField(blank=True, null=True, verbose_name="ends on")),
                ("name", models.CharField(blank=True, max_length=120, verbose_name="name")),
                (
                    "third_party",
                    models.BooleanField(default=False, verbose_name="third party's line"),
                ),
                (
                    "earlier_package",
                    models.CharField(
                        blank=True, max_length=60, verbose_name="package before joining"
                    ),
                ),
                ("earlier_commitment_until", models.DateField(blank=True, null=True)),
                (
                    "departure",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("free", "Free disconnection"),
                            ("penalty", "With a penalty"),
                            ("unlimited", "No limit applied"),
                            ("contract-ended", "The contract ended"),
                        ],
                        max_length=20,
                        verbose_name="how it left",
                    ),
                ),
                ("line_closed", models.BooleanField(default=False)),
                (
                    "group",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="members",
                        to="groups.group",
                        verbose_name="group",
                    ),
                ),
                (
                    "left_commitment",
                    models.ForeignKey(
                        blank=True,
                        help_text="The commitment that a free or penalised departure counts against (D2, D3).",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="groups.commitment",
                    ),
                ),
            ],
            options={
                "verbose_name": "member",
                "verbose_name_plural": "members",
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            ("until", None), ("until__gte", models.F("since")), _connector="OR"
                        ),
                        name="member_runs_forward",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("departure__in", ["free", "penalty"]), _negated=True),
                            ("left_commitment__isnull", False),
                            _connector="OR",
                        ),
                        name="member_departure_names_commitment",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Line",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("since", models.DateField(verbose_name="from")),
                ("until", models.DateField(blank=True, null=True, verbose_name="ends on")),
                ("number", models.CharField(db_index=True, max_length=16, verbose_name="number")),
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
                        verbose_name="line type",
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
                "verbose_name": "line",
                "verbose_name_plural": "lines",
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            ("until", None), ("until__gte", models.F("since")), _connector="OR"
                        ),
                        name="line_runs_forward",
                    ),
                    django.contrib.postgres.constraints.ExclusionConstraint(
                        expressions=[
                            ("member", "="),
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
                        name="line_one_at_a_time",
                    ),
                    django.contrib.postgres.constraints.ExclusionConstraint(
                        expressions=[
                            ("number", "="),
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
                        name="line_in_one_group",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("kind__in", ["mobile", "fixed", "prepaid", "hybrid"])),
                        name="line_kind",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("number__regex", "^\\+387[0-9]{8,9}$")),
                        name="line_number_form",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="HeldAddon",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("since", models.DateField(verbose_name="from")),
                ("until", models.DateField(blank=True, null=True, verbose_name="ends on")),
                ("code", models.CharField(max_length=40)),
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
                        condition=models.Q(
                            ("until", None), ("until__gte", models.F("since")), _connector="OR"
                        ),
                        name="held_addon_runs_forward",
                    ),
                    django.contrib.postgres.constraints.ExclusionConstraint(
                        expressions=[
                            ("member", "="),
                            ("code", "="),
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
                        name="held_addon_one_at_a_time",
                    ),
                    django.contrib.postgres.constraints.ExclusionConstraint(
                        condition=models.Q(("member", None)),
                        expressions=[
                            ("group", "="),
                            ("code", "="),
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
                        name="group_addon_one_at_a_time",
                    ),
                ]
            },
        ),
        migrations.CreateModel(
            name="Handset",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("since", models.DateField(verbose_name="from")),
                ("until", models.DateField(blank=True, null=True, verbose_name="ends on")),
                ("months", models.PositiveSmallIntegerField()),
                ("instalment", models.DecimalField(decimal_places=2, max_digits=10)),
                ("discount", models.DecimalField(decimal_places=2, max_digits=10)),
                ("bought_with_pack", models.PositiveSmallIntegerField(null=True)),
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
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            ("until", None), ("until__gte", models.F("since")), _connector="OR"
                        ),
                        name="handset_runs_forward",
                    ),
                    django.contrib.postgres.constraints.ExclusionConstraint(
                        expressions=[
                            ("member", "="),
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
                        name="handset_one_at_a_time",
                    ),
                ]
            },
        ),
        migrations.CreateModel(
            name="NajNumber",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("since", models.DateField(verbose_name="from")),
                ("until", models.DateField(blank=True, null=True, verbose_name="ends on")),
                ("number", models.CharField(max_length=16)),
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
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            ("until", None), ("until__gte", models.F("since")), _connector="OR"
                        ),
                        name="naj_number_runs_forward",
                    ),
                    django.contrib.postgres.constraints.ExclusionConstraint(
                        expressions=[
                            ("member", "="),
                            ("number", "="),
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
                        name="naj_number_one_at_a_time",
                    ),
                ]
            },
        ),
        migrations.CreateModel(
            name="Notice",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField()),
                ("kind", models.CharField(max_length=40)),
                ("rule", models.CharField(max_length=4)),
                ("text", models.JSONField(help_text="By language.")),
                ("mailed", models.BooleanField(default=False)),
                (
                    "once",
                    models.CharField(
                        blank=True, help_text="Keeps it from being repeated.", max_length=120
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
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="groups.member",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(
                        condition=models.Q(("mailed", False)), fields=["id"], name="notice_unmailed"
                    )
                ],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("once", ""), _negated=True),
                        fields=("group", "once"),
                        name="notice_sent_once",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="OneOff",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField()),
                (
                    "item",
                    models.CharField(
                        choices=[
                            ("new-number", "New Number"),
                            ("exit", "Exit"),
                            ("smaller-package", "Smaller Package"),
                            ("pool-top-up", "Pool Top Up"),
                            ("data-top-up", "Data Top Up"),
                            ("naj-change", "Naj Change"),
                            ("reconnection", "Reconnection"),
                            ("handset-discount", "Handset Discount"),
                            ("line-penalty", "Line Penalty"),
                        ],
                        max_length=30,
                    ),
                ),
                ("rule", models.CharField(max_length=4)),
                ("amount", models.DecimalField(decimal_places=2, max_digits=10)),
                ("data_gb", models.DecimalField(decimal_places=2, default=0, max_digits=8)),
                ("zone1_gb", models.DecimalField(decimal_places=2, default=0, max_digits=8)),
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
                        condition=models.Q(("amount__gte", 0)), name="one_off_not_negative"
                    )
                ]
            },
        ),
        migrations.CreateModel(
            name="Partnership",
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
                    "group",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="groups.group",
                        verbose_name="group",
                    ),
                ),
                (
                    "partner",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="groups.group",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            ("until", None), ("until__gte", models.F("since")), _connector="OR"
                        ),
                        name="partnership_runs_forward",
                    ),
                    django.contrib.postgres.constraints.ExclusionConstraint(
                        expressions=[
                            ("group", "="),
                            ("partner", "="),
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
                        name="partnership_one_at_a_time",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("partner", models.F("group")), _negated=True),
                        name="partner_is_another",
                    ),
                ]
            },
        ),
        migrations.CreateModel(
            name="Plan",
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
                    "model",
                    models.CharField(
                        choices=[
                            ("tim", "Tim"),
                            ("comfort-single", "Comfort Single"),
                            ("comfort-group", "Comfort Group"),
                        ],
                        max_length=20,
                        verbose_name="model",
                    ),
                ),
                ("package", models.CharField(max_length=40, verbose_name="package")),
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
                        name="plan_runs_forward",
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
                        name="plan_one_at_a_time",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("model__in", ["tim", "comfort-single", "comfort-group"])
                        ),
                        name="plan_has_a_model",
                    ),
                ]
            },
        ),
        migrations.CreateModel(
            name="PlanChange",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("asked_on", models.DateField()),
                ("takes_effect", models.DateField()),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("pending", "Pending"),
                            ("applied", "Applied"),
                            ("dropped", "Dropped"),
                        ],
                        default="pending",
                        max_length=10,
                    ),
                ),
                (
                    "model",
                    models.CharField(
                        choices=[
                            ("tim", "Tim"),
                            ("comfort-single", "Comfort Single"),
                            ("comfort-group", "Comfort Group"),
                        ],
                        max_length=20,
                    ),
                ),
                (
                    "package",
                    models.CharField(
                        blank=True, help_text="Empty: the tier of its size.", max_length=40
                    ),
                ),
                ("changes_model", models.BooleanField()),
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
                    models.UniqueConstraint(
                        condition=models.Q(("state", "pending")),
                        fields=("group",),
                        name="one_plan_change_pending",
                    )
                ]
            },
        ),
        migrations.CreateModel(
            name="PoolSeat",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("since", models.DateField(verbose_name="from")),
                ("until", models.DateField(blank=True, null=True, verbose_name="ends on")),
                ("may_top_up", models.BooleanField(default=False)),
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
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            ("until", None), ("until__gte", models.F("since")), _connector="OR"
                        ),
                        name="pool_seat_runs_forward",
                    ),
                    django.contrib.postgres.constraints.ExclusionConstraint(
                        expressions=[
                            ("member", "="),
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
                        name="pool_seat_one_at_a_time",
                    ),
                ]
            },
        ),
        migrations.CreateModel(
            name="PortedNumber",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("since", models.DateField(verbose_name="from")),
                ("until", models.DateField(blank=True, null=True, verbose_name="ends on")),
                ("number", models.CharField(db_index=True, max_length=16, verbose_name="number")),
                (
                    "network",
                    models.CharField(
                        choices=[
                            ("bh-mobile", "BH Mobile"),
                            ("other-mobile", "Another mobile network"),
                            ("bh-fixed", "BH Line"),
                            ("other-fixed", "Another fixed network"),
                        ],
                        max_length=15,
                        verbose_name="network",
                    ),
                ),
            ],
            options={
                "verbose_name": "ported number",
                "verbose_name_plural": "ported numbers",
                "indexes": [
                    models.Index(
                        django.db.models.functions.comparison.Collate("number", "C"),
                        name="ported_number_for_rating",
                    )
                ],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            ("until", None), ("until__gte", models.F("since")), _connector="OR"
                        ),
                        name="ported_number_runs_forward",
                    ),
                    django.contrib.postgres.constraints.ExclusionConstraint(
                        expressions=[
                            ("number", "="),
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
                        name="ported_number_one_at_a_time",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Profile",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("since", models.DateField(verbose_name="from")),
                ("until", models.DateField(blank=True, null=True, verbose_name="ends on")),
                ("level", models.PositiveSmallIntegerField()),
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
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            ("until", None), ("until__gte", models.F("since")), _connector="OR"
                        ),
                        name="profile_runs_forward",
                    ),
                    django.contrib.postgres.constraints.ExclusionConstraint(
                        expressions=[
                            ("member", "="),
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
                        name="profile_one_at_a_time",
                    ),
                ]
            },
        ),
        migrations.CreateModel(
            name="RoamingCountry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("since", models.DateField(verbose_name="from")),
                ("until", models.DateField(blank=True, null=True, verbose_name="ends on")),
                ("country", models.CharField(max_length=2, verbose_name="country")),
                ("zone", models.CharField(max_length=10, verbose_name="zone")),
            ],
            options={
                "verbose_name": "country in a roaming zone",
                "verbose_name_plural": "roaming zones",
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            ("until", None), ("until__gte", models.F("since")), _connector="OR"
                        ),
                        name="roaming_country_runs_forward",
                    ),
                    django.contrib.postgres.constraints.ExclusionConstraint(
                        expressions=[
                            ("country", "="),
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
                        name="roaming_country_one_at_a_time",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="ShortNumber",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("since", models.DateField(verbose_name="from")),
                ("until", models.DateField(blank=True, null=True, verbose_name="ends on")),
                ("number", models.CharField(max_length=6)),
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
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            ("until", None), ("until__gte", models.F("since")), _connector="OR"
                        ),
                        name="short_number_runs_forward",
                    ),
                    django.contrib.postgres.constraints.ExclusionConstraint(
                        expressions=[
                            ("member", "="),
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
                        name="short_number_one_at_a_time",
                    ),
                    django.contrib.postgres.constraints.ExclusionConstraint(
                        expressions=[
                            ("group", "="),
                            ("number", "="),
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
                        name="short_number_unique_in_group",
                    ),
                ]
            },
        ),
        migrations.CreateModel(
            name="SpecialPackage",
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
                        name="special_package_runs_forward",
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
                        name="special_package_one_at_a_time",
                    ),
                ]
            },
        ),
        migrations.CreateModel(
            name="Subscriber",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                (
                    "kind",
                    models.CharField(
                        choices=[("legal", "Legal person"), ("natural", "Natural person")],
                        default="legal",
                        max_length=10,
                        verbose_name="kind",
                    ),
                ),
                ("jib", models.CharField(blank=True, max_length=13, verbose_name="JIB")),
                (
                    "vat_number",
                    models.CharField(blank=True, max_length=12, verbose_name="VAT number"),
                ),
                ("street", models.CharField(max_length=120, verbose_name="street and number")),
                ("postcode", models.CharField(max_length=10, verbose_name="postcode")),
                ("city", models.CharField(max_length=80, verbose_name="city")),
                (
                    "email",
                    models.EmailField(
                        blank=True, max_length=254, verbose_name="e-mail for invoices"
                    ),
                ),
                ("phone", models.CharField(blank=True, max_length=16, verbose_name="telephone")),
                (
                    "language",
                    models.CharField(
                        choices=[("bs", "Bosanski"), ("en", "English")],
                        default="bs",
                        max_length=5,
                        verbose_name="language of documents",
                    ),
                ),
            ],
            options={
                "verbose_name": "subscriber",
                "verbose_name_plural": "subscribers",
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("jib", ""), _negated=True),
                        fields=("jib",),
                        name="subscriber_jib",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("jib__regex", "^[0-9]{13}$"),
                            models.Q(("jib", ""), ("kind", "natural")),
                            _connector="OR",
                        ),
                        name="subscriber_jib_form",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("vat_number__regex", "^([0-9]{12})?$")),
                        name="subscriber_vat_number_form",
                    ),
                ],
            },
        ),
        migrations.AddField(
            model_name="group",
            name="subscriber",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="groups",
                to="groups.subscriber",
                verbose_name="subscriber",
            ),
        ),
        migrations.CreateModel(
            name="AuditEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("recorded_at", models.DateTimeField(auto_now_add=True, verbose_name="recorded")),
                ("day", models.DateField(verbose_name="date")),
                ("actor", models.CharField(max_length=254, verbose_name="who")),
                ("channel", models.CharField(max_length=20, verbose_name="through")),
                ("action", models.CharField(max_length=40, verbose_name="change")),
                ("number", models.CharField(blank=True, max_length=16, verbose_name="number")),
                (
                    "before",
                    models.JSONField(
                        default=dict,
                        encoder=django.core.serializers.json.DjangoJSONEncoder,
                        verbose_name="before",
                    ),
                ),
                (
                    "after",
                    models.JSONField(
                        default=dict,
                        encoder=django.core.serializers.json.DjangoJSONEncoder,
                        verbose_name="after",
                    ),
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
                    "member",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="groups.member",
                    ),
                ),
                (
                    "subscriber",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="groups.subscriber",
                        verbose_name="subscriber",
                    ),
                ),
            ],
            options={"verbose_name": "audit entry", "verbose_name_plural": "audit trail"},
        ),
        migrations.CreateModel(
            name="Suspension",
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
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            ("until", None), ("until__gte", models.F("since")), _connector="OR"
                        ),
                        name="suspension_runs_forward",
                    ),
                    django.contrib.postgres.constraints.ExclusionConstraint(
                        expressions=[
                            ("member", "="),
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
                        name="suspension_one_at_a_time",
                    ),
                ]
            },
        ),
        migrations.CreateModel(
            name="TariffPack",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("since", models.DateField(verbose_name="from")),
                ("until", models.DateField(blank=True, null=True, verbose_name="ends on")),
                ("size", models.PositiveSmallIntegerField()),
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
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            ("until", None), ("until__gte", models.F("since")), _connector="OR"
                        ),
                        name="tariff_pack_runs_forward",
                    ),
                    django.contrib.postgres.constraints.ExclusionConstraint(
                        expressions=[
                            ("member", "="),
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
                        name="tariff_pack_one_at_a_time",
                    ),
                ]
            },
        ),
        migrations.CreateModel(
            name="VirtualNumber",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("since", models.DateField(verbose_name="from")),
                ("until", models.DateField(blank=True, null=True, verbose_name="ends on")),
                ("number", models.CharField(max_length=16)),
                (
                    "network",
                    models.CharField(
                        choices=[
                            ("bh-mobile", "BH Mobile"),
                            ("other-mobile", "Another mobile network"),
                            ("bh-fixed", "BH Line"),
                            ("other-fixed", "Another fixed network"),
                        ],
                        max_length=15,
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
                        name="virtual_number_runs_forward",
                    ),
                    django.contrib.postgres.constraints.ExclusionConstraint(
                        expressions=[
                            ("group", "="),
                            ("number", "="),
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
                        name="virtual_number_one_at_a_time",
                    ),
                ]
            },
        ),
        migrations.CreateModel(
            name="Ending",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("asked_on", models.DateField()),
                ("takes_effect", models.DateField()),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("pending", "Pending"),
                            ("applied", "Applied"),
                            ("dropped", "Dropped"),
                        ],
                        default="pending",
                        max_length=10,
                    ),
                ),
                (
                    "cause",
                    models.CharField(
                        choices=[
                            ("cancellation", "Cancellation"),
                            ("below-minimum", "Too few members"),
                            ("non-payment", "Non-payment"),
                        ],
                        max_length=20,
                    ),
                ),
                ("without_penalty", models.BooleanField(default=False)),
                (
                    "broken_commitment",
                    models.ForeignKey(
                        help_text="Set when the contract has ended and C6 is owed.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="groups.commitment",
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
                    models.UniqueConstraint(
                        condition=models.Q(("state", "pending")),
                        fields=("group", "cause"),
                        name="one_ending_pending",
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("state", "applied")),
                        fields=("group",),
                        name="a_contract_ends_once",
                    ),
                ]
            },
        ),
        migrations.CreateModel(
            name="Ddi",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("since", models.DateField(verbose_name="from")),
                ("until", models.DateField(blank=True, null=True, verbose_name="ends on")),
                ("extensions", models.PositiveIntegerField()),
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
                        name="ddi_runs_forward",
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
                        name="ddi_one_at_a_time",
                    ),
                ]
            },
        ),
    ]
