import apps.workflow.columns
import django.db.models.deletion
import django_fsm
from decimal import Decimal
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('contracts', '0001_initial'),
        ('deliveries', '0001_initial'),
    ]

    operations = [
        migrations.CreateModel(
            name='EmissionsDelivery',
            fields=[
                ('delivery_ptr', models.OneToOneField(auto_created=True, on_delete=django.db.models.deletion.CASCADE, parent_link=True, primary_key=True, serialize=False, to='deliveries.delivery')),
                ('closed_quantity', apps.workflow.columns.FigureField(default=Decimal('0'), help_text='Closed at a price instead of being delivered.')),
                ('requested_lots', models.PositiveIntegerField(default=0)),
                ('credited_lots', models.PositiveIntegerField(default=0)),
                ('invoiced_lots', models.PositiveIntegerField(default=0)),
                ('accepted', models.BooleanField(default=False, help_text='The registry has accepted the request.')),
                ('delayed_at', models.DateTimeField(null=True)),
                ('failed_at', models.DateTimeField(null=True)),
                ('force_majeure', models.CharField(blank=True, max_length=10)),
                ('ending', models.CharField(blank=True, help_text='How the lots that were not credited were closed.', max_length=15)),
            ],
            options={
                'verbose_name_plural': 'emissions deliveries',
            },
            bases=('deliveries.delivery',),
        ),
        migrations.CreateModel(
            name='EmissionsMonth',
            fields=[
                ('deliverymonth_ptr', models.OneToOneField(auto_created=True, on_delete=django.db.models.deletion.CASCADE, parent_link=True, primary_key=True, serialize=False, to='deliveries.deliverymonth')),
                ('seed', models.CharField(blank=True, max_length=64)),
                ('order', models.JSONField(default=list, help_text="The ids of the buyers' deliveries, as drawn.")),
            ],
            options={
                'abstract': False,
            },
            bases=('deliveries.deliverymonth',),
        ),
        migrations.CreateModel(
            name='Participant',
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
                ('is_client', models.BooleanField()),
                ('jurisdiction', models.CharField(max_length=200)),
                ('address', models.CharField(max_length=200)),
                ('representative', models.CharField(max_length=200)),
                ('short_notice', models.BooleanField(default=False, help_text='The Exchange has waived the periods of notice.')),
            ],
            options={
                'abstract': False,
            },
            bases=(django_fsm.ConcurrentTransitionMixin, models.Model),
        ),
        migrations.CreateModel(
            name='RegistryAccount',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('variant', models.CharField(editable=False, max_length=80)),
                ('state', django_fsm.FSMField(default='', editable=False, max_length=50, protected=True)),
                ('state_since', models.DateTimeField(editable=False)),
                ('opened_at', models.DateTimeField(editable=False)),
                ('closed_at', models.DateTimeField(editable=False, null=True)),
                ('journal_length', models.PositiveIntegerField(default=0, editable=False)),
                ('journal_hash', models.CharField(editable=False, max_length=64)),
                ('registry', models.CharField(max_length=200)),
                ('number', models.CharField(max_length=60)),
                ('representative', models.CharField(max_length=200)),
                ('contact', models.CharField(max_length=200)),
            ],
            bases=(django_fsm.ConcurrentTransitionMixin, models.Model),
        ),
        migrations.CreateModel(
            name='UnitType',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('variant', models.CharField(editable=False, max_length=80)),
                ('state', django_fsm.FSMField(default='', editable=False, max_length=50, protected=True)),
                ('state_since', models.DateTimeField(editable=False)),
                ('opened_at', models.DateTimeField(editable=False)),
                ('closed_at', models.DateTimeField(editable=False, null=True)),
                ('journal_length', models.PositiveIntegerField(default=0, editable=False)),
                ('journal_hash', models.CharField(editable=False, max_length=64)),
                ('unit', models.CharField(max_length=8)),
                ('name', models.CharField(max_length=100)),
            ],
            options={
                'abstract': False,
            },
            bases=(django_fsm.ConcurrentTransitionMixin, models.Model),
        ),
        migrations.CreateModel(
            name='Auction',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('variant', models.CharField(editable=False, max_length=80)),
                ('state', django_fsm.FSMField(default='', editable=False, max_length=50, protected=True)),
                ('state_since', models.DateTimeField(editable=False)),
                ('opened_at', models.DateTimeField(editable=False)),
                ('closed_at', models.DateTimeField(editable=False, null=True)),
                ('journal_length', models.PositiveIntegerField(default=0, editable=False)),
                ('journal_hash', models.CharField(editable=False, max_length=64)),
                ('term', models.CharField(max_length=10)),
                ('auctioneer', models.CharField(max_length=200)),
                ('offered_lots', models.PositiveIntegerField()),
                ('opens_at', models.DateTimeField()),
                ('closes_at', models.DateTimeField()),
                ('amendable_until', models.DateTimeField()),
                ('reserve_price', apps.workflow.columns.FigureField(null=True)),
                ('most_percent', apps.workflow.columns.FigureField(help_text='The most of the offer that one participant may bid for.', null=True)),
                ('lodged_lots', models.PositiveIntegerField(default=0, help_text='Credited to the clearing house by the auctioneer.')),
                ('unsealed', models.BooleanField(default=False)),
                ('price', apps.workflow.columns.FigureField(null=True)),
                ('outcome', models.JSONField(default=dict, help_text='What is published of the book.')),
                ('working', models.JSONField(default=list)),
                ('seed', models.CharField(blank=True, max_length=64)),
                ('unsold_lots', models.PositiveIntegerField(default=0, help_text='Still to be moved to later auctions.')),
                ('period', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='auctions', to='contracts.contractperiod')),
            ],
            options={
                'abstract': False,
            },
            bases=(django_fsm.ConcurrentTransitionMixin, models.Model),
        ),
        migrations.CreateModel(
            name='AuctionDelivery',
            fields=[
                ('emissionsdelivery_ptr', models.OneToOneField(auto_created=True, on_delete=django.db.models.deletion.CASCADE, parent_link=True, primary_key=True, serialize=False, to='emissions.emissionsdelivery')),
                ('client_lots', models.PositiveIntegerField(default=0, help_text='Won for clients, and not yet passed on.')),
                ('paid_at', models.DateTimeField(null=True)),
                ('charged', models.BooleanField(default=False, help_text='Interest or a penalty has been directed.')),
                ('excused', models.BooleanField(default=False, help_text="Late for a cause beyond the clearing house's control.")),
            ],
            options={
                'verbose_name_plural': 'auction deliveries',
            },
            bases=('emissions.emissionsdelivery',),
        ),
        migrations.CreateModel(
            name='Bid',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('variant', models.CharField(editable=False, max_length=80)),
                ('state', django_fsm.FSMField(default='', editable=False, max_length=50, protected=True)),
                ('state_since', models.DateTimeField(editable=False)),
                ('opened_at', models.DateTimeField(editable=False)),
                ('closed_at', models.DateTimeField(editable=False, null=True)),
                ('journal_length', models.PositiveIntegerField(default=0, editable=False)),
                ('journal_hash', models.CharField(editable=False, max_length=64)),
                ('lots', models.PositiveIntegerField()),
                ('price', apps.workflow.columns.FigureField()),
                ('received_at', models.DateTimeField()),
                ('won_lots', models.PositiveIntegerField(null=True)),
                ('auction', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='bids', to='emissions.auction')),
            ],
            options={
                'abstract': False,
            },
            bases=(django_fsm.ConcurrentTransitionMixin, models.Model),
        ),
        migrations.CreateModel(
            name='DeliveryCosts',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('variant', models.CharField(editable=False, max_length=80)),
                ('state', django_fsm.FSMField(default='', editable=False, max_length=50, protected=True)),
                ('state_since', models.DateTimeField(editable=False)),
                ('opened_at', models.DateTimeField(editable=False)),
                ('closed_at', models.DateTimeField(editable=False, null=True)),
                ('journal_length', models.PositiveIntegerField(default=0, editable=False)),
                ('journal_hash', models.CharField(editable=False, max_length=64)),
                ('to_member', models.BooleanField()),
                ('amount', apps.workflow.columns.MoneyField()),
                ('proposed_by', models.CharField(max_length=20)),
                ('reviewed', models.BooleanField(default=False)),
                ('delivery', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='costs', to='emissions.emissionsdelivery')),
            ],
            options={
                'verbose_name_plural': 'delivery costs',
            },
            bases=(django_fsm.ConcurrentTransitionMixin, models.Model),
        ),
        migrations.CreateModel(
            name='EmissionsPosition',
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
