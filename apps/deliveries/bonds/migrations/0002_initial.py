import apps.deliveries.securities.models
import apps.workflow.columns
import django.db.models.deletion
import django_fsm
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('bonds', '0001_initial'),
        ('contracts', '0001_initial'),
        ('deliveries', '0001_initial'),
    ]

    operations = [
        migrations.CreateModel(
            name='BondMonth',
            fields=[
                ('deliverymonth_ptr', models.OneToOneField(auto_created=True, on_delete=django.db.models.deletion.CASCADE, parent_link=True, primary_key=True, serialize=False, to='deliveries.deliverymonth')),
            ],
            options={
                'abstract': False,
            },
            bases=(apps.deliveries.securities.models.Cites, 'deliveries.deliverymonth'),
        ),
        migrations.CreateModel(
            name='BondPosition',
            fields=[
                ('deliveryposition_ptr', models.OneToOneField(auto_created=True, on_delete=django.db.models.deletion.CASCADE, parent_link=True, primary_key=True, serialize=False, to='deliveries.deliveryposition')),
                ('early_lots', models.PositiveIntegerField(default=0, help_text='Allocated before the last trading day.')),
            ],
            options={
                'abstract': False,
            },
            bases=(apps.deliveries.securities.models.Cites, 'deliveries.deliveryposition'),
        ),
        migrations.CreateModel(
            name='Deliverable',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('isin', models.CharField(max_length=12)),
                ('name', models.CharField(max_length=180)),
                ('details', models.JSONField()),
                ('price_factor', apps.workflow.columns.FigureField()),
                ('spans', models.JSONField()),
                ('first_day', models.DateField(help_text='The first day of settlement for which a gilt is good.', null=True)),
                ('last_day', models.DateField(null=True)),
                ('valued_on', models.DateField(help_text='The Delivery Day as it stood when the figures were struck.')),
                ('formula_accrued', apps.workflow.columns.MoneyField(null=True)),
                ('set_by_hand', models.BooleanField(default=False)),
                ('working', models.JSONField(default=list)),
            ],
            options={
                'ordering': ['id'],
            },
        ),
        migrations.CreateModel(
            name='NoticeDay',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('variant', models.CharField(editable=False, max_length=80)),
                ('state', django_fsm.FSMField(default='', editable=False, max_length=50, protected=True)),
                ('state_since', models.DateTimeField(editable=False)),
                ('opened_at', models.DateTimeField(editable=False)),
                ('closed_at', models.DateTimeField(editable=False, null=True)),
                ('journal_length', models.PositiveIntegerField(default=0, editable=False)),
                ('journal_hash', models.CharField(editable=False, max_length=64)),
                ('day', models.DateField()),
                ('closing', models.BooleanField(default=False)),
                ('edsp', apps.workflow.columns.FigureField(null=True)),
                ('draw', models.JSONField(default=dict, help_text='The seed, what went into the draw in its order, and the result.')),
            ],
            options={
                'abstract': False,
            },
            bases=(apps.deliveries.securities.models.Cites, django_fsm.ConcurrentTransitionMixin, models.Model),
        ),
        migrations.CreateModel(
            name='SellersNotice',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('lots', models.PositiveIntegerField()),
                ('transferor', models.CharField(blank=True, max_length=200)),
                ('given_at', models.DateTimeField()),
            ],
            options={
                'ordering': ['id'],
            },
        ),
        migrations.CreateModel(
            name='BondDelivery',
            fields=[
                ('delivery_ptr', models.OneToOneField(auto_created=True, on_delete=django.db.models.deletion.CASCADE, parent_link=True, primary_key=True, serialize=False, to='deliveries.delivery')),
                ('isin', models.CharField(blank=True, max_length=12)),
                ('security', models.CharField(blank=True, max_length=200)),
                ('settlement_system', models.CharField(blank=True, max_length=80)),
                ('currency', models.CharField(max_length=3)),
                ('settlement_day', models.DateField(null=True)),
                ('quantity', models.PositiveBigIntegerField()),
                ('seller_quantity', models.PositiveBigIntegerField()),
                ('buyer_quantity', models.PositiveBigIntegerField()),
                ('delivered', models.PositiveBigIntegerField(default=0)),
                ('taken', models.PositiveBigIntegerField(default=0)),
                ('bought_in', models.PositiveBigIntegerField(default=0)),
                ('sold_out', models.PositiveBigIntegerField(default=0)),
                ('defaulter', models.CharField(blank=True, max_length=6)),
                ('delay_accepted', models.BooleanField(default=False)),
                ('instructions', models.JSONField(default=dict)),
                ('transfers', models.JSONField(default=list)),
                ('transferor', models.CharField(blank=True, max_length=200)),
                ('extra_accrued', apps.workflow.columns.MoneyField(null=True)),
                ('lost_coupon', apps.workflow.columns.MoneyField(null=True)),
                ('bond', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='bonds.deliverable')),
            ],
            options={
                'abstract': False,
            },
            bases=(apps.deliveries.securities.models.Cites, 'deliveries.delivery'),
        ),
        migrations.CreateModel(
            name='DeliverableList',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('variant', models.CharField(editable=False, max_length=80)),
                ('state', django_fsm.FSMField(default='', editable=False, max_length=50, protected=True)),
                ('state_since', models.DateTimeField(editable=False)),
                ('opened_at', models.DateTimeField(editable=False)),
                ('closed_at', models.DateTimeField(editable=False, null=True)),
                ('journal_length', models.PositiveIntegerField(default=0, editable=False)),
                ('journal_hash', models.CharField(editable=False, max_length=64)),
                ('period', models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, related_name='deliverable_list', to='contracts.contractperiod')),
            ],
            options={
                'abstract': False,
            },
            bases=(apps.deliveries.securities.models.Cites, django_fsm.ConcurrentTransitionMixin, models.Model),
        ),
        migrations.AddField(
            model_name='deliverable',
            name='listed_in',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='bonds', to='bonds.deliverablelist'),
        ),
    ]
