import apps.workflow.columns
import django.db.models.deletion
import django_fsm
from decimal import Decimal
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('deliveries', '0001_initial'),
    ]

    operations = [
        migrations.CreateModel(
            name='GasPowerDelivery',
            fields=[
                ('delivery_ptr', models.OneToOneField(auto_created=True, on_delete=django.db.models.deletion.CASCADE, parent_link=True, primary_key=True, serialize=False, to='deliveries.delivery')),
                ('closed_quantity', apps.workflow.columns.FigureField(default=Decimal('0'), help_text='Closed at a price instead of being delivered.')),
                ('first_day', models.DateField()),
                ('last_day', models.DateField(db_index=True)),
                ('days', models.JSONField(default=dict)),
            ],
            options={
                'verbose_name_plural': 'gas and electricity deliveries',
            },
            bases=('deliveries.delivery',),
        ),
        migrations.CreateModel(
            name='GasPowerMonth',
            fields=[
                ('deliverymonth_ptr', models.OneToOneField(auto_created=True, on_delete=django.db.models.deletion.CASCADE, parent_link=True, primary_key=True, serialize=False, to='deliveries.deliverymonth')),
            ],
            options={
                'abstract': False,
            },
            bases=('deliveries.deliverymonth',),
        ),
        migrations.CreateModel(
            name='Transferor',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('variant', models.CharField(editable=False, max_length=80)),
                ('state', django_fsm.FSMField(default='', editable=False, max_length=50, protected=True)),
                ('state_since', models.DateTimeField(editable=False)),
                ('opened_at', models.DateTimeField(editable=False)),
                ('closed_at', models.DateTimeField(editable=False, null=True)),
                ('journal_length', models.PositiveIntegerField(default=0, editable=False)),
                ('journal_hash', models.CharField(editable=False, max_length=64)),
                ('name', models.CharField(max_length=200)),
                ('commodity', models.CharField(max_length=12)),
                ('grid_code', models.CharField(max_length=40)),
                ('energy_account', models.CharField(blank=True, max_length=12)),
                ('authorisation', models.CharField(blank=True, max_length=80)),
                ('blanket_forms', models.JSONField(default=list, help_text='Each with its side, first_day and lodged_at.')),
            ],
            bases=(django_fsm.ConcurrentTransitionMixin, models.Model),
        ),
        migrations.CreateModel(
            name='GasPowerPosition',
            fields=[
                ('deliveryposition_ptr', models.OneToOneField(auto_created=True, on_delete=django.db.models.deletion.CASCADE, parent_link=True, primary_key=True, serialize=False, to='deliveries.deliveryposition')),
                ('delivery', models.ForeignKey(db_index=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='deliveries.delivery')),
            ],
            options={
                'abstract': False,
            },
            bases=('deliveries.deliveryposition',),
        ),
    ]
