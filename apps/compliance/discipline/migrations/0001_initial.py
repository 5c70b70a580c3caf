import django_fsm
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
    ]

    operations = [
        migrations.CreateModel(
            name='Complaint',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('variant', models.CharField(editable=False, max_length=80)),
                ('state', django_fsm.FSMField(default='', editable=False, max_length=50, protected=True)),
                ('state_since', models.DateTimeField(editable=False)),
                ('opened_at', models.DateTimeField(editable=False)),
                ('closed_at', models.DateTimeField(editable=False, null=True)),
                ('journal_length', models.PositiveIntegerField(default=0, editable=False)),
                ('journal_hash', models.CharField(editable=False, max_length=64)),
                ('on_behalf_of', models.CharField(blank=True, max_length=200)),
                ('particulars', models.TextField()),
                ('answer', models.TextField(blank=True)),
            ],
            options={
                'abstract': False,
            },
            bases=(django_fsm.ConcurrentTransitionMixin, models.Model),
        ),
        migrations.CreateModel(
            name='DisciplinaryCase',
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
                ('individual_name', models.CharField(blank=True, max_length=200)),
                ('matter', models.CharField(max_length=20)),
                ('offences', models.PositiveIntegerField(default=1)),
                ('description', models.TextField()),
                ('allegation', models.TextField(blank=True)),
                ('facts_admitted', models.BooleanField(default=False)),
                ('interview', models.JSONField(default=dict)),
                ('excluded_for_absence', models.BooleanField(default=False)),
                ('track', models.CharField(blank=True, max_length=10)),
                ('record_disclosed', models.BooleanField(default=False)),
                ('breach', models.BooleanField(null=True)),
                ('sanctions', models.JSONField(default=dict)),
                ('appeal_grounds', models.JSONField(default=list)),
                ('withdrawal_sought', models.BooleanField(default=False)),
                ('settlement', models.JSONField(default=dict)),
                ('suspended_until', models.DateField(null=True)),
                ('charges', models.JSONField(default=list, help_text='The ids of the fine and the costs, once they bind.')),
                ('not_published_because', models.TextField(blank=True)),
            ],
            options={
                'abstract': False,
            },
            bases=(django_fsm.ConcurrentTransitionMixin, models.Model),
        ),
        migrations.CreateModel(
            name='EmergencySuspension',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('variant', models.CharField(editable=False, max_length=80)),
                ('state', django_fsm.FSMField(default='', editable=False, max_length=50, protected=True)),
                ('state_since', models.DateTimeField(editable=False)),
                ('opened_at', models.DateTimeField(editable=False)),
                ('closed_at', models.DateTimeField(editable=False, null=True)),
                ('journal_length', models.PositiveIntegerField(default=0, editable=False)),
                ('journal_hash', models.CharField(editable=False, max_length=64)),
                ('individual_name', models.CharField(blank=True, max_length=200)),
                ('working_days', models.PositiveIntegerField()),
                ('reasons', models.TextField()),
            ],
            options={
                'abstract': False,
            },
            bases=(django_fsm.ConcurrentTransitionMixin, models.Model),
        ),
    ]
