import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('defaults', '0001_initial'),
        ('members', '0001_initial'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name='default',
            name='chair',
            field=models.ForeignKey(editable=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='default',
            name='counterparties',
            field=models.ManyToManyField(related_name='+', to='members.member'),
        ),
        migrations.AddField(
            model_name='default',
            name='earlier_panel',
            field=models.ManyToManyField(editable=False, related_name='+', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='default',
            name='experts',
            field=models.ManyToManyField(editable=False, related_name='+', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='default',
            name='member',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='defaults', to='members.member'),
        ),
        migrations.AddField(
            model_name='default',
            name='panel',
            field=models.ManyToManyField(editable=False, related_name='+', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='marketcontract',
            name='counterparty_member',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='members.member'),
        ),
        migrations.AddField(
            model_name='marketcontract',
            name='default',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='contracts', to='defaults.default'),
        ),
        migrations.AddConstraint(
            model_name='default',
            constraint=models.UniqueConstraint(condition=models.Q(('closed_at', None)), fields=('member',), name='one_open_default'),
        ),
        migrations.AddConstraint(
            model_name='marketcontract',
            constraint=models.UniqueConstraint(fields=('default', 'number'), name='one_contract_of_a_number'),
        ),
    ]
