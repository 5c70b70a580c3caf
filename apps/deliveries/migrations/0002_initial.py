import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('contracts', '0001_initial'),
        ('deliveries', '0001_initial'),
        ('members', '0001_initial'),
        ('settlement', '0001_initial'),
    ]

    operations = [
        migrations.AddField(
            model_name='delivery',
            name='account_sale',
            field=models.ForeignKey(db_index=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='settlement.invoice'),
        ),
        migrations.AddField(
            model_name='delivery',
            name='buyer',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='members.member'),
        ),
        migrations.AddField(
            model_name='delivery',
            name='buyer_account',
            field=models.ForeignKey(db_index=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='members.account'),
        ),
        migrations.AddField(
            model_name='delivery',
            name='invoice',
            field=models.ForeignKey(db_index=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='settlement.invoice'),
        ),
        migrations.AddField(
            model_name='delivery',
            name='period',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='deliveries', to='contracts.contractperiod'),
        ),
        migrations.AddField(
            model_name='delivery',
            name='seller',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='members.member'),
        ),
        migrations.AddField(
            model_name='delivery',
            name='seller_account',
            field=models.ForeignKey(db_index=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='members.account'),
        ),
        migrations.AddField(
            model_name='deliverymonth',
            name='period',
            field=models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, related_name='delivery_month', to='contracts.contractperiod'),
        ),
        migrations.AddField(
            model_name='deliveryposition',
            name='account',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='members.account'),
        ),
        migrations.AddField(
            model_name='deliveryposition',
            name='period',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='delivery_positions', to='contracts.contractperiod'),
        ),
        migrations.AddConstraint(
            model_name='delivery',
            constraint=models.CheckConstraint(condition=models.Q(('lots__gte', 1)), name='delivery_has_lots'),
        ),
        migrations.AddConstraint(
            model_name='deliveryposition',
            constraint=models.UniqueConstraint(fields=('period', 'account', 'side'), name='one_delivery_position'),
        ),
        migrations.AddConstraint(
            model_name='deliveryposition',
            constraint=models.CheckConstraint(condition=models.Q(('tendered_lots__lte', models.F('lots'))), name='tenders_within_position'),
        ),
        migrations.AddConstraint(
            model_name='deliveryposition',
            constraint=models.CheckConstraint(condition=models.Q(('allocated_lots__lte', models.F('lots'))), name='allocation_within_position'),
        ),
    ]
