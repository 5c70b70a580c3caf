import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('gas_power', '0001_initial'),
        ('members', '0001_initial'),
    ]

    operations = [
        migrations.AddField(
            model_name='transferor',
            name='member',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='members.member'),
        ),
        migrations.AddConstraint(
            model_name='transferor',
            constraint=models.UniqueConstraint(condition=models.Q(('closed_at', None)), fields=('member', 'commodity', 'name'), name='one_transferor'),
        ),
    ]
