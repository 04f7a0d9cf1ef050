from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("groups", "0004_entity"),
    ]

    operations = [
        migrations.AddField(
            model_name="handset",
            name="billed_until",
            field=models.DateField(
                help_text="H13: combined payment billed the instalments before this day.", null=True
            ),
        ),
    ]
