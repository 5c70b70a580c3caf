import apps.workflow.columns
import django_fsm
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
    ]

    operations = [
        migrations.CreateModel(
            name='BrentPosition',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('variant', models.CharField(editable=False, max_length=80)),
                ('state', django_fsm.FSMField(default='', editable=False, max_length=50, protected=True)),
                ('state_since', models.DateTimeField(editable=False)),
                ('opened_at', models.DateTimeField(editable=False)),
                ('closed_at', models.DateTimeField(editable=False, null=True)),
                ('journal_length', models.PositiveIntegerField(default=0, editable=False)),
                ('journal_hash', models.CharField(editable=False, max_length=64)),
                ('side', models.CharField(max_length=5)),
                ('lots', models.PositiveIntegerField()),
                ('cash_lots', models.PositiveIntegerField(default=0)),
                ('efp_lots', models.PositiveIntegerField(default=0)),
            ],
            bases=(django_fsm.ConcurrentTransitionMixin, models.Model),
        ),
        migrations.CreateModel(
            name='Efp',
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
                ('price', apps.workflow.columns.FigureField(help_text='With none, the cash settlement price.', null=True)),
                ('cargo', models.CharField(max_length=200)),
            ],
            options={
                'abstract': False,
            },
            bases=(django_fsm.ConcurrentTransitionMixin, models.Model),
        ),
        migrations.CreateModel(
            name='ErrorReport',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('variant', models.CharField(editable=False, max_length=80)),
                ('state', django_fsm.FSMField(default='', editable=False, max_length=50, protected=True)),
                ('state_since', models.DateTimeField(editable=False)),
                ('opened_at', models.DateTimeField(editable=False)),
                ('closed_at', models.DateTimeField(editable=False, null=True)),
                ('journal_length', models.PositiveIntegerField(default=0, editable=False)),
                ('journal_hash', models.CharField(editable=False, max_length=64)),
                ('kind', models.CharField(max_length=10)),
                ('description', models.TextField()),
                ('revision', models.PositiveIntegerField(help_text='Of the final price, when this was reported.')),
            ],
            options={
                'abstract': False,
            },
            bases=(django_fsm.ConcurrentTransitionMixin, models.Model),
        ),
        migrations.CreateModel(
            name='FinalPrice',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('variant', models.CharField(editable=False, max_length=80)),
                ('state', django_fsm.FSMField(default='', editable=False, max_length=50, protected=True)),
                ('state_since', models.DateTimeField(editable=False)),
                ('opened_at', models.DateTimeField(editable=False)),
                ('closed_at', models.DateTimeField(editable=False, null=True)),
                ('journal_length', models.PositiveIntegerField(default=0, editable=False)),
                ('journal_hash', models.CharField(editable=False, max_length=64)),
                ('start_date', models.DateField(null=True)),
                ('method', models.CharField(max_length=20)),
                ('rules', models.JSONField(default=dict)),
                ('figures', models.JSONField(help_text="Entered by hand, in place of the price table's.", null=True)),
                ('override', apps.workflow.columns.FigureField(null=True)),
                ('proposed', apps.workflow.columns.FigureField(help_text='An override that a second officer has yet to confirm.', null=True)),
                ('proposed_reason', models.TextField(blank=True)),
                ('override_reason', models.TextField(blank=True)),
                ('market_closure', models.BooleanField(default=False)),
                ('revision', models.PositiveIntegerField(default=0, help_text='Counts the changes to what the price rests on.')),
                ('gaps', models.JSONField(default=list)),
                ('observations', models.JSONField(default=list)),
                ('working', models.JSONField(default=list)),
                ('price', apps.workflow.columns.FigureField(null=True)),
                ('confirmed', apps.workflow.columns.FigureField(null=True)),
                ('published_at', models.DateTimeField(null=True)),
            ],
            bases=(django_fsm.ConcurrentTransitionMixin, models.Model),
        ),
    ]
