import apps.workflow.columns
import django_fsm
from decimal import Decimal
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
    ]

    operations = [
        migrations.CreateModel(
            name='Fine',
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
                ('imposed_by', models.CharField(blank=True, help_text='The role that imposed it.', max_length=20)),
                ('currency', models.CharField(blank=True, max_length=3)),
                ('amount', apps.workflow.columns.MoneyField(default=Decimal('0.00'))),
                ('working', models.TextField(blank=True)),
                ('received', apps.workflow.columns.MoneyField(default=Decimal('0.00'))),
                ('costs', apps.workflow.columns.MoneyField(default=Decimal('0.00'), help_text='Of an appeal, in sterling.')),
                ('outcome', models.CharField(blank=True, help_text='Of an appeal, or of a waiver.', max_length=20)),
            ],
            options={
                'abstract': False,
            },
            bases=(django_fsm.ConcurrentTransitionMixin, models.Model),
        ),
        migrations.CreateModel(
            name='Offence',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('variant', models.CharField(editable=False, max_length=80)),
                ('state', django_fsm.FSMField(default='', editable=False, max_length=50, protected=True)),
                ('state_since', models.DateTimeField(editable=False)),
                ('opened_at', models.DateTimeField(editable=False)),
                ('closed_at', models.DateTimeField(editable=False, null=True)),
                ('journal_length', models.PositiveIntegerField(default=0, editable=False)),
                ('journal_hash', models.CharField(editable=False, max_length=64)),
                ('item', models.CharField(blank=True, help_text='Of the Schedule of Common Offences, if it is in it.', max_length=8)),
                ('rule', models.CharField(max_length=80)),
                ('description', models.TextField()),
                ('subject', models.CharField(db_index=True, max_length=40)),
                ('private', models.BooleanField(default=False, help_text='It arose in a matter that the operators may not know of.')),
                ('missed_deadline', models.BigIntegerField(null=True)),
            ],
            bases=(django_fsm.ConcurrentTransitionMixin, models.Model),
        ),
    ]
