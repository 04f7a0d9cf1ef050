import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("groups", "0002_guards"),
    ]

    operations = [
        migrations.CreateModel(
            name="OpeningBalance",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "discounts",
                    models.DecimalField(
                        decimal_places=2,
                        help_text="D3, C6: received in the commitment.",
                        max_digits=14,
                    ),
                ),
                (
                    "pack_money",
                    models.DecimalField(decimal_places=6, help_text="K3.", max_digits=14),
                ),
            ],
        ),
        migrations.AddField(
            model_name="commitment",
            name="earlier_disconnections",
            field=models.PositiveSmallIntegerField(
                default=0, help_text="D2: the free ones that were used before the cut-over."
            ),
        ),
        migrations.AddField(
            model_name="group",
            name="cutover",
            field=models.DateField(
                blank=True,
                help_text="Of a taken-over contract: its first day here. Its dated rows begin on it.",
                null=True,
            ),
        ),
        migrations.AddField(
            model_name="group",
            name="earlier_number",
            field=models.CharField(
                blank=True,
                help_text="In the system that the contract was taken over from.",
                max_length=60,
                verbose_name="earlier contract number",
            ),
        ),
        migrations.AddConstraint(
            model_name="group",
            constraint=models.UniqueConstraint(
                condition=models.Q(("earlier_number", ""), _negated=True),
                fields=("earlier_number",),
                name="taken_over_once",
            ),
        ),
        migrations.AddConstraint(
            model_name="group",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("cutover", None),
                    models.Q(("cutover__day", 1), ("cutover__gte", models.F("since"))),
                    _connector="OR",
                ),
                name="cutover_on_a_first",
            ),
        ),
        migrations.AddField(
            model_name="openingbalance",
            name="commitment",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="groups.commitment",
            ),
        ),
        migrations.AddField(
            model_name="openingbalance",
            name="group",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="groups.group"
            ),
        ),
        migrations.AddField(
            model_name="openingbalance",
            name="member",
            field=models.ForeignKey(
                help_text="Empty: the group's own.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="groups.member",
            ),
        ),
        migrations.AddConstraint(
            model_name="openingbalance",
            constraint=models.UniqueConstraint(
                fields=("group", "member"), name="one_opening_balance", nulls_distinct=False
            ),
        ),
        migrations.AddConstraint(
            model_name="openingbalance",
            constraint=models.CheckConstraint(
                condition=models.Q(("discounts__gte", 0), ("pack_money__gte", 0)),
                name="opening_balance_not_negative",
            ),
        ),
    ]
