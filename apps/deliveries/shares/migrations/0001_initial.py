import apps.deliveries.securities.models
import apps.workflow.columns
import django.db.models.deletion
import django_fsm
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('contracts', '0001_initial'),
        ('deliveries', '0001_initial'),
        ('members', '0001_initial'),
        ('notices', '0001_initial'),
    ]

    operations = [
        migrations.CreateModel(
            name='Share',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('variant', models.CharField(editable=False, max_length=80)),
                ('state', django_fsm.FSMField(default='', editable=False, max_length=50, protected=True)),
                ('state_since', models.DateTimeField(editable=False)),
                ('opened_at', models.DateTimeField(editable=False)),
                ('closed_at', models.DateTimeField(editable=False, null=True)),
                ('journal_length', models.PositiveIntegerField(default=0, editable=False)),
                ('journal_hash', models.CharField(editable=False, max_length=64)),
                ('code', models.CharField(max_length=30, unique=True)),
                ('name', models.CharField(max_length=100)),
                ('isin', models.CharField(max_length=12)),
                ('details', models.JSONField(help_text="As last entered. A period's own terms are the catalogue's.")),
                ('package', models.JSONField(default=list, help_text='What goes with each share since a demerger.')),
            ],
            options={
                'abstract': False,
            },
            bases=(django_fsm.ConcurrentTransitionMixin, models.Model),
        ),
        migrations.CreateModel(
            name='ShareDelivery',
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
                ('lot_size', models.PositiveIntegerField()),
                ('price_unit', models.CharField(max_length=5)),
                ('package', models.JSONField(default=list)),
                ('exercise_day', models.DateField(null=True)),
                ('option_type', models.CharField(blank=True, max_length=4)),
                ('settlement_details', models.JSONField(default=dict, help_text='Given by staff, where the product has none.')),
            ],
            options={
                'abstract': False,
            },
            bases=(apps.deliveries.securities.models.Cites, 'deliveries.delivery'),
        ),
        migrations.CreateModel(
            name='ShareMonth',
            fields=[
                ('deliverymonth_ptr', models.OneToOneField(auto_created=True, on_delete=django.db.models.deletion.CASCADE, parent_link=True, primary_key=True, serialize=False, to='deliveries.deliverymonth')),
            ],
            options={
                'abstract': False,
            },
            bases=(apps.deliveries.securities.models.Cites, 'deliveries.deliverymonth'),
        ),
        migrations.CreateModel(
            name='SharePosition',
            fields=[
                ('deliveryposition_ptr', models.OneToOneField(auto_created=True, on_delete=django.db.models.deletion.CASCADE, parent_link=True, primary_key=True, serialize=False, to='deliveries.deliveryposition')),
            ],
            options={
                'abstract': False,
            },
            bases=(apps.deliveries.securities.models.Cites, 'deliveries.deliveryposition'),
        ),
        migrations.CreateModel(
            name='CorporateAction',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('variant', models.CharField(editable=False, max_length=80)),
                ('state', django_fsm.FSMField(default='', editable=False, max_length=50, protected=True)),
                ('state_since', models.DateTimeField(editable=False)),
                ('opened_at', models.DateTimeField(editable=False)),
                ('closed_at', models.DateTimeField(editable=False, null=True)),
                ('journal_length', models.PositiveIntegerField(default=0, editable=False)),
                ('journal_hash', models.CharField(editable=False, max_length=64)),
                ('event', models.CharField(max_length=12)),
                ('cum_day', models.DateField(help_text='The last day on which the shares trade with the entitlement.')),
                ('inputs', models.JSONField(default=dict, help_text='The figures of the calc `adjustment`.')),
                ('new_share', models.JSONField(default=dict, help_text="The demerged company's share, or the offeror's.")),
                ('strike_step', apps.workflow.columns.FigureField(null=True)),
                ('own_method', models.CharField(blank=True, max_length=12)),
                ('own_ratio', apps.workflow.columns.FigureField(null=True)),
                ('prices', models.JSONField(default=list)),
                ('series', models.JSONField(default=list)),
                ('working', models.JSONField(default=list)),
                ('notice', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='notices.notice')),
                ('versions', models.ManyToManyField(related_name='corporate_actions', to='contracts.termsversion')),
                ('share', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='corporate_actions', to='shares.share')),
            ],
            options={
                'abstract': False,
            },
            bases=(django_fsm.ConcurrentTransitionMixin, models.Model),
        ),
        migrations.CreateModel(
            name='AdjustedHolding',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('before', models.CharField(max_length=200)),
                ('after', models.CharField(max_length=200)),
                ('lots', models.IntegerField()),
                ('amount', apps.workflow.columns.MoneyField(help_text='Equalisation or fair value, positive if it is owed to the member.')),
                ('account', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='members.account')),
                ('action', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='holdings', to='shares.corporateaction')),
            ],
            options={
                'ordering': ['id'],
            },
        ),
        migrations.CreateModel(
            name='ShareContract',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('kind', models.CharField(help_text='The generic product that it is like.', max_length=80)),
                ('product', models.CharField(max_length=80, unique=True)),
                ('share', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='contracts', to='shares.share')),
            ],
            options={
                'ordering': ['id'],
            },
        ),
    ]
