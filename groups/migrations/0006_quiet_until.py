from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("groups", "0005_handset_billed"),
    ]

    operations = [
        migrations.AddField(
            model_name="group",
            name="quiet_until",
            field=models.DateField(
                editable=False,
                help_text="Nothing falls due before it. Empty: not known.",
                null=True,
            ),
        ),
    ]
