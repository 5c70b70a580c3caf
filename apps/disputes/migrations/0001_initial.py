import django_fsm
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
    ]

    operations = [
        migrations.CreateModel(
            name='Case',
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
                ('failures', models.JSONField(default=list)),
                ('forum', models.CharField(blank=True, help_text='An outside body that hears it instead.', max_length=200)),
                ('offers', models.JSONField(default=dict, help_text="Each party's last terms of settlement.")),
                ('settlement', models.JSONField(default=dict)),
                ('documents_answer', models.CharField(blank=True, max_length=8)),
                ('urgent', models.BooleanField(default=False)),
                ('interim_payment', models.JSONField(default=dict, help_text='Directed, and awaiting the clearing house.')),
                ('decisions', models.JSONField(default=list)),
                ('costs', models.JSONField(default=list, help_text='Directions for costs, each with its charge once it binds.')),
                ('appeals', models.JSONField(default=list)),
            ],
            bases=(django_fsm.ConcurrentTransitionMixin, models.Model),
        ),
    ]
