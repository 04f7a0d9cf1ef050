import django.core.serializers.json
import django.db.models.deletion
from django.db import migrations, models

# A takeover that is replaced or withdrawn takes its opening entries with it.
OPENING_ENTRIES_MAY_GO = """
    DROP TRIGGER never_changes ON billing_ledgerentry;
    CREATE TRIGGER never_changes BEFORE UPDATE ON billing_ledgerentry
        FOR EACH ROW EXECUTE FUNCTION toptim_refuse_change();
    CREATE TRIGGER never_goes BEFORE DELETE ON billing_ledgerentry
        FOR EACH ROW WHEN (OLD.kind <> 'opening') EXECUTE FUNCTION toptim_refuse_change();
"""
NO_ENTRY_MAY_GO = """
    DROP TRIGGER never_goes ON billing_ledgerentry;
    DROP TRIGGER never_changes ON billing_ledgerentry;
    CREATE TRIGGER never_changes BEFORE UPDATE OR DELETE ON billing_ledgerentry
        FOR EACH ROW EXECUTE FUNCTION toptim_refuse_change();
"""


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0002_usage_and_guards"),
        ("groups", "0003_takeover"),
    ]

    operations = [
        migrations.CreateModel(
            name="CustomerImport",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=255, verbose_name="file")),
                ("cutover", models.DateField(verbose_name="first month billed here")),
                (
                    "last_invoice",
                    models.CharField(
                        blank=True, max_length=20, verbose_name="the earlier system's last invoice"
                    ),
                ),
                ("actor", models.CharField(max_length=254, verbose_name="who")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("checking", "Being checked"),
                            ("checked", "Waits for confirmation"),
                            ("importing", "Being imported"),
                            ("imported", "Imported"),
                            ("failed", "Failed"),
                            ("discarded", "Discarded"),
                            ("withdrawing", "Being taken back"),
                            ("withdrawn", "Taken back"),
                        ],
                        max_length=12,
                        verbose_name="state",
                    ),
                ),
                ("percent", models.PositiveSmallIntegerField(default=0)),
                (
                    "totals",
                    models.JSONField(default=dict, help_text="The fields of `review.Totals`."),
                ),
                (
                    "failure",
                    models.JSONField(
                        default=dict, help_text="Why it failed as a whole, by language."
                    ),
                ),
                ("started_at", models.DateTimeField(auto_now_add=True, verbose_name="started")),
                ("changed_at", models.DateTimeField(auto_now=True)),
            ],
            options={
                "verbose_name": "import of customers",
                "verbose_name_plural": "imports of customers",
            },
        ),
        migrations.CreateModel(
            name="DraftInvoice",
            fields=[
                (
                    "item",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="draft",
                        serialize=False,
                        to="billing.runitem",
                    ),
                ),
                (
                    "sums",
                    models.JSONField(
                        encoder=django.core.serializers.json.DjangoJSONEncoder,
                        help_text="By kind of charge.",
                    ),
                ),
                (
                    "content",
                    models.JSONField(
                        encoder=django.core.serializers.json.DjangoJSONEncoder,
                        help_text="The fields of the invoice and of its rows.",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="EarlierBills",
            fields=[
                (
                    "run",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="earlier_bills",
                        serialize=False,
                        to="billing.billingrun",
                    ),
                ),
                ("file_name", models.CharField(max_length=255)),
                (
                    "bills",
                    models.JSONField(
                        encoder=django.core.serializers.json.DjangoJSONEncoder,
                        help_text="By contract: `total`, and any kinds of charge.",
                    ),
                ),
            ],
        ),
        migrations.AlterField(
            model_name="bankentry",
            name="cause",
            field=models.CharField(
                blank=True,
                choices=[
                    ("no-invoice", "No invoice has this reference."),
                    ("several", "It names several invoices."),
                    ("currency", "It is not in BAM."),
                    ("by-hand", "The same sum was already recorded for this invoice by hand."),
                    ("debit", "Money went out, and no payment is clearly being reversed."),
                    ("future", "It is dated in the future."),
                    ("other-form", "An equal payment came in another form of statement."),
                    ("pre-cutover", "The earlier system may have counted it already."),
                ],
                max_length=12,
                verbose_name="cause",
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
                    ("outside-profile", "Outside the member's profile"),
                    ("past-zone-1-limit", "Data past the Zone 1 limit"),
                ],
                max_length=20,
                verbose_name="cause",
            ),
        ),
        migrations.AlterField(
            model_name="ledgerentry",
            name="kind",
            field=models.CharField(
                choices=[
                    ("invoice", "Invoice"),
                    ("credit-note", "Credit note"),
                    ("payment", "Payment"),
                    ("reversal", "Reversed payment"),
                    ("prepayment", "Prepayment"),
                    ("opening", "From the earlier system"),
                ],
                max_length=15,
                verbose_name="kind",
            ),
        ),
        migrations.CreateModel(
            name="DraftItemisation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField()),
                ("tariffs", models.JSONField()),
                ("content", models.BinaryField()),
                (
                    "draft",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="itemisations",
                        to="billing.draftinvoice",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="EarlierInvoice",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.CharField(max_length=60, verbose_name="number")),
                (
                    "reference",
                    models.CharField(blank=True, max_length=60, verbose_name="payment reference"),
                ),
                ("due_on", models.DateField(verbose_name="due")),
                (
                    "amount",
                    models.DecimalField(
                        decimal_places=2, max_digits=14, verbose_name="open at the cut-over"
                    ),
                ),
                (
                    "stated_on",
                    models.DateField(help_text="The amount is after this day's payments."),
                ),
                (
                    "number_key",
                    models.CharField(db_index=True, help_text="For matching.", max_length=120),
                ),
                (
                    "reference_key",
                    models.CharField(db_index=True, help_text="For matching.", max_length=120),
                ),
                (
                    "group",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="earlier_invoices",
                        to="groups.group",
                    ),
                ),
            ],
            options={
                "verbose_name": "invoice of the earlier system",
                "verbose_name_plural": "invoices of the earlier system",
            },
        ),
        migrations.AddField(
            model_name="ledgerentry",
            name="earlier_invoice",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="entries",
                to="billing.earlierinvoice",
            ),
        ),
        migrations.CreateModel(
            name="ImportFile",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "table",
                    models.CharField(
                        blank=True, help_text="Empty: a workbook of all.", max_length=20
                    ),
                ),
                ("file", models.FileField(max_length=200, upload_to="")),
                (
                    "customer_import",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="files",
                        to="billing.customerimport",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="ImportFinding",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("is_warning", models.BooleanField()),
                ("table", models.CharField(blank=True, max_length=20)),
                ("row", models.BigIntegerField(null=True)),
                ("column", models.CharField(blank=True, max_length=30)),
                ("contract", models.CharField(blank=True, max_length=60)),
                ("text", models.JSONField(help_text="By language, with the rule.")),
                (
                    "customer_import",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="findings",
                        to="billing.customerimport",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Takeover",
            fields=[
                (
                    "group",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="takeover",
                        serialize=False,
                        to="groups.group",
                    ),
                ),
                ("day", models.DateField()),
                (
                    "digest",
                    models.CharField(
                        help_text="Of its rows, as they were understood.", max_length=64
                    ),
                ),
                (
                    "customer_import",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="takeovers",
                        to="billing.customerimport",
                    ),
                ),
            ],
        ),
        migrations.AddConstraint(
            model_name="earlierinvoice",
            constraint=models.UniqueConstraint(
                fields=("group", "number"), name="one_earlier_invoice"
            ),
        ),
        migrations.RunSQL(OPENING_ENTRIES_MAY_GO, NO_ENTRY_MAY_GO),
    ]
