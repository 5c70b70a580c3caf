import apps.workflow.columns
import django.db.models.deletion
import django_fsm
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('contracts', '0001_initial'),
        ('members', '0001_initial'),
    ]

    operations = [
        migrations.CreateModel(
            name='OptionExpiry',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('variant', models.CharField(editable=False, max_length=80)),
                ('state', django_fsm.FSMField(default='', editable=False, max_length=50, protected=True)),
                ('state_since', models.DateTimeField(editable=False)),
                ('opened_at', models.DateTimeField(editable=False)),
                ('closed_at', models.DateTimeField(editable=False, null=True)),
                ('journal_length', models.PositiveIntegerField(default=0, editable=False)),
                ('journal_hash', models.CharField(editable=False, max_length=64)),
                ('reference_prices', models.JSONField(default=dict, help_text='By day, where staff have entered one.')),
                ('price', apps.workflow.columns.FigureField(help_text='What decided the expiry.', null=True)),
                ('obstacle', models.TextField(blank=True)),
                ('period', models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, related_name='option_expiry', to='contracts.contractperiod')),
            ],
            options={
                'verbose_name_plural': 'option expiries',
            },
            bases=(django_fsm.ConcurrentTransitionMixin, models.Model),
        ),
        migrations.CreateModel(
            name='Assignment',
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
                ('option_type', models.CharField(max_length=4)),
                ('strike', apps.workflow.columns.FigureField()),
                ('start_date', models.DateField(null=True)),
                ('lots', models.PositiveIntegerField()),
                ('method', models.CharField(max_length=8)),
                ('seed', models.CharField(max_length=200)),
                ('writers', models.JSONField(help_text='In the order of the draw: account, customer, written and assigned.')),
                ('expiry', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='assignments', to='options.optionexpiry')),
            ],
            options={
                'abstract': False,
            },
            bases=(django_fsm.ConcurrentTransitionMixin, models.Model),
        ),
        migrations.CreateModel(
            name='OptionHolding',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('variant', models.CharField(editable=False, max_length=80)),
                ('state', django_fsm.FSMField(default='', editable=False, max_length=50, protected=True)),
                ('state_since', models.DateTimeField(editable=False)),
                ('opened_at', models.DateTimeField(editable=False)),
                ('closed_at', models.DateTimeField(editable=False, null=True)),
                ('journal_length', models.PositiveIntegerField(default=0, editable=False)),
                ('journal_hash', models.CharField(editable=False, max_length=64)),
                ('held_lots', models.PositiveBigIntegerField(default=0)),
                ('written_lots', models.PositiveBigIntegerField(default=0)),
                ('instructions_allowed', models.JSONField(default=list)),
                ('noticed_lots', models.PositiveBigIntegerField(default=0)),
                ('account', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='members.account')),
                ('expiry', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='holdings', to='options.optionexpiry')),
            ],
            bases=(django_fsm.ConcurrentTransitionMixin, models.Model),
        ),
        migrations.CreateModel(
            name='Instruction',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('day', models.DateField()),
                ('option_type', models.CharField(max_length=4)),
                ('strike', apps.workflow.columns.FigureField()),
                ('start_date', models.DateField(null=True)),
                ('lots', models.PositiveIntegerField()),
                ('kind', models.CharField(max_length=8)),
                ('customer', models.CharField(blank=True, max_length=100)),
                ('received_at', models.DateTimeField()),
                ('status', models.CharField(default='standing', max_length=12)),
                ('holding', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='instructions', to='options.optionholding')),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='OptionResult',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('day', models.DateField()),
                ('option_type', models.CharField(max_length=4)),
                ('strike', apps.workflow.columns.FigureField()),
                ('start_date', models.DateField(null=True)),
                ('lots', models.PositiveIntegerField()),
                ('customer', models.CharField(blank=True, max_length=100)),
                ('outcome', models.CharField(max_length=12)),
                ('working', models.TextField(blank=True)),
                ('amount', apps.workflow.columns.MoneyField(null=True)),
                ('assignment', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='options.assignment')),
                ('holding', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='results', to='options.optionholding')),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.AddConstraint(
            model_name='optionholding',
            constraint=models.UniqueConstraint(fields=('expiry', 'account'), name='one_option_holding'),
        ),
    ]
