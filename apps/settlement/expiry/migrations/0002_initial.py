import django.db.models.deletion
import django.db.models.expressions
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('contracts', '0001_initial'),
        ('expiry', '0001_initial'),
        ('members', '0001_initial'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name='brentposition',
            name='account',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='members.account'),
        ),
        migrations.AddField(
            model_name='brentposition',
            name='period',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='brent_positions', to='contracts.contractperiod'),
        ),
        migrations.AddField(
            model_name='efp',
            name='counterparty',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='members.member'),
        ),
        migrations.AddField(
            model_name='efp',
            name='other_position',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='expiry.brentposition'),
        ),
        migrations.AddField(
            model_name='efp',
            name='position',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='efps', to='expiry.brentposition'),
        ),
        migrations.AddField(
            model_name='errorreport',
            name='member',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='members.member'),
        ),
        migrations.AddField(
            model_name='finalprice',
            name='entered_by',
            field=models.ForeignKey(db_index=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='finalprice',
            name='members',
            field=models.ManyToManyField(help_text='Those with positions, who are told.', related_name='+', to='members.member'),
        ),
        migrations.AddField(
            model_name='finalprice',
            name='period',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='final_prices', to='contracts.contractperiod'),
        ),
        migrations.AddField(
            model_name='finalprice',
            name='proposed_by',
            field=models.ForeignKey(db_index=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name='finalprice',
            name='serves',
            field=models.ManyToManyField(help_text='Itself, and its options.', related_name='priced_by', to='contracts.contractperiod'),
        ),
        migrations.AddField(
            model_name='errorreport',
            name='final_price',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='reports', to='expiry.finalprice'),
        ),
        migrations.AddConstraint(
            model_name='brentposition',
            constraint=models.UniqueConstraint(fields=('period', 'account', 'side'), name='one_brent_position'),
        ),
        migrations.AddConstraint(
            model_name='brentposition',
            constraint=models.CheckConstraint(condition=models.Q(('lots__gte', django.db.models.expressions.CombinedExpression(models.F('cash_lots'), '+', models.F('efp_lots')))), name='brent_within_position'),
        ),
        migrations.AddConstraint(
            model_name='finalprice',
            constraint=models.UniqueConstraint(fields=('period', 'start_date'), name='one_final_price_of_a_start'),
        ),
        migrations.AddConstraint(
            model_name='finalprice',
            constraint=models.UniqueConstraint(condition=models.Q(('start_date', None)), fields=('period',), name='one_final_price'),
        ),
    ]
