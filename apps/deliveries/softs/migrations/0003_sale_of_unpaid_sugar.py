from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('softs', '0002_costs_of_a_rejection'),
    ]

    operations = [
        migrations.AddField(
            model_name='sugardelivery',
            name='sale',
            field=models.JSONField(default=dict),
        ),
    ]
