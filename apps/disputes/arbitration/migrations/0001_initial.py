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
            name='Arbitration',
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
                ('non_member', models.CharField(blank=True, max_length=200)),
                ('clearing_house_side', models.CharField(blank=True, max_length=10)),
                ('contract', models.CharField(max_length=200)),
                ('dispute', models.TextField()),
                ('referred_on', models.DateField(null=True)),
                ('registration_fee', apps.workflow.columns.MoneyField(null=True)),
                ('deposited', apps.workflow.columns.MoneyField(default=Decimal('0.00'))),
                ('deposits_called', models.JSONField(default=dict)),
                ('represented', models.JSONField(default=list)),
                ('lodged', models.JSONField(default=list)),
                ('sent', models.JSONField(default=list)),
                ('consents', models.JSONField(default=list, help_text='The sides that may file one further paper (H.4(f)).')),
                ('hearing_requested', models.BooleanField(default=False)),
                ('papers_only_after', models.DateField(null=True)),
                ('withdrawal_by', models.CharField(blank=True, max_length=10)),
                ('award', models.JSONField(default=dict)),
                ('fees', apps.workflow.columns.MoneyField(null=True)),
                ('invited_on', models.DateField(null=True)),
                ('taken_up_by', models.CharField(blank=True, max_length=10)),
                ('recoverable', models.BooleanField(default=False)),
            ],
            options={
                'abstract': False,
            },
            bases=(django_fsm.ConcurrentTransitionMixin, models.Model),
        ),
    ]
