import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('emissions', '0001_initial'),
        ('members', '0001_initial'),
    ]

    operations = [
        migrations.AddField(
            model_name='participant',
            name='account',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='members.account'),
        ),
        migrations.AddField(
            model_name='bid',
            name='participant',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='emissions.participant'),
        ),
        migrations.AddField(
            model_name='registryaccount',
            name='account',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='members.account'),
        ),
        migrations.AddField(
            model_name='emissionsdelivery',
            name='registry_account',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='emissions.registryaccount'),
        ),
        migrations.AddField(
            model_name='auctiondelivery',
            name='auction',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='deliveries', to='emissions.auction'),
        ),
        migrations.AddConstraint(
            model_name='registryaccount',
            constraint=models.UniqueConstraint(condition=models.Q(('closed_at', None)), fields=('account', 'number'), name='one_registry_account'),
        ),
    ]
