import apps.workflow.columns
import django_fsm
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
    ]

    operations = [
        migrations.CreateModel(
            name='Default',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('variant', models.CharField(editable=False, max_length=80)),
                ('state', django_fsm.FSMField(default='', editable=False, max_length=50, protected=True)),
                ('state_since', models.DateTimeField(editable=False)),
                ('opened_at', models.DateTimeField(editable=False)),
                ('closed_at', models.DateTimeField(editable=False, null=True)),
                ('journal_length', models.PositiveIntegerField(default=0, editable=False)),
                ('journal_hash', models.CharField(editable=False, max_length=64)),
                ('admitted', models.CharField(blank=True, help_text='Roles that have been brought into this record.', max_length=200)),
                ('docket', models.JSONField(default=dict, help_text='Where the shared steps stand: seats, objections, the hearing.')),
                ('publication', models.TextField(blank=True)),
                ('published_at', models.DateTimeField(null=True)),
                ('events', models.JSONField(default=list)),
                ('declared_at', models.DateTimeField(null=True)),
                ('dealing_allowed', models.TextField(blank=True)),
                ('cleared_outcome', models.TextField(blank=True)),
                ('net_sums', models.JSONField(default=list)),
                ('certified_at', models.DateTimeField(null=True)),
            ],
            bases=(django_fsm.ConcurrentTransitionMixin, models.Model),
        ),
        migrations.CreateModel(
            name='MarketContract',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('number', models.PositiveIntegerField()),
                ('counterparty', models.CharField(max_length=200)),
                ('account', models.CharField(max_length=12)),
                ('trust', models.CharField(blank=True, max_length=200)),
                ('product', models.CharField(max_length=80)),
                ('period', models.CharField(max_length=10)),
                ('lots', models.IntegerField(help_text='Positive where the defaulter is the buyer.')),
                ('price', apps.workflow.columns.FigureField()),
                ('option_type', models.CharField(blank=True, max_length=4)),
                ('strike', apps.workflow.columns.FigureField(null=True)),
                ('notified_on', models.DateField()),
                ('status', models.CharField(default='unsettled', max_length=12)),
                ('working', models.TextField(blank=True)),
                ('amount', apps.workflow.columns.MoneyField(help_text='Positive where it is owed to the defaulter.', null=True)),
                ('currency', models.CharField(blank=True, max_length=3)),
            ],
            options={
                'ordering': ['number'],
            },
        ),
    ]
