import datetime
import django.db.models.deletion
import uuid
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('contenttypes', '0002_remove_content_type_name'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name='Site',
            fields=[
                ('id', models.SmallIntegerField(default=1, primary_key=True, serialize=False)),
                ('mode', models.CharField(default='live', max_length=12)),
                ('clock_offset', models.DurationField(default=datetime.timedelta)),
                ('reference_stamp', models.UUIDField(default=uuid.uuid4)),
                ('swept_at', models.DateTimeField(null=True)),
            ],
            options={
                'constraints': [models.CheckConstraint(condition=models.Q(('id', 1)), name='one_site'), models.CheckConstraint(condition=models.Q(models.Q(('mode', 'live'), _negated=True), ('clock_offset', datetime.timedelta(0)), _connector='OR'), name='live_clock_is_true')],
            },
        ),
        migrations.CreateModel(
            name='Deadline',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('record_id', models.BigIntegerField()),
                ('key', models.CharField(max_length=60)),
                ('qualifier', models.CharField(blank=True, max_length=80)),
                ('label', models.CharField(max_length=200)),
                ('rule', models.CharField(blank=True, max_length=80)),
                ('kind', models.CharField(max_length=10)),
                ('capacity', models.CharField(max_length=40)),
                ('owner', models.CharField(max_length=40)),
                ('owner_name', models.CharField(max_length=400)),
                ('state', models.CharField(choices=[('open', 'Open'), ('missed', 'Missed'), ('waived', 'Waived'), ('met', 'Met'), ('met_late', 'Met Late'), ('lapsed', 'Lapsed'), ('cancelled', 'Cancelled')], default='open', max_length=10)),
                ('caused_at', models.DateTimeField()),
                ('due_at', models.DateTimeField()),
                ('working', models.TextField(blank=True)),
                ('fixed', models.BooleanField(default=False, help_text='Set by a person, so a change of calendar leaves it alone.')),
                ('remind_at', models.DateTimeField(null=True)),
                ('closed_at', models.DateTimeField(null=True)),
                ('opened_in', models.PositiveIntegerField()),
                ('enforced_in', models.PositiveIntegerField(null=True)),
                ('closed_in', models.PositiveIntegerField(null=True)),
                ('before', models.JSONField(default=dict)),
                ('record_type', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='contenttypes.contenttype')),
            ],
            options={
                'ordering': ['due_at', 'id'],
                'indexes': [models.Index(fields=['record_type', 'record_id'], name='deadline_of_record'), models.Index(fields=['state', 'due_at'], name='deadline_to_sweep'), models.Index(fields=['state', 'remind_at'], name='deadline_to_remind'), models.Index(fields=['owner', 'state', 'due_at'], name='deadline_of_owner')],
                'constraints': [models.UniqueConstraint(condition=models.Q(('state__in', ['open', 'missed', 'waived'])), fields=('record_type', 'record_id', 'key', 'qualifier'), name='one_outstanding_deadline')],
            },
        ),
        migrations.CreateModel(
            name='Document',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('record_id', models.BigIntegerField()),
                ('title', models.CharField(max_length=200)),
                ('name', models.CharField(max_length=200)),
                ('sha256', models.CharField(max_length=64)),
                ('size', models.PositiveBigIntegerField()),
                ('audience', models.JSONField(default=list)),
                ('lodged_by', models.CharField(max_length=400)),
                ('lodged_at', models.DateTimeField()),
                ('record_type', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='contenttypes.contenttype')),
            ],
            options={
                'ordering': ['id'],
                'indexes': [models.Index(fields=['record_type', 'record_id'], name='document_of_record')],
            },
        ),
        migrations.CreateModel(
            name='Entry',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('record_id', models.BigIntegerField()),
                ('sequence', models.PositiveIntegerField()),
                ('code', models.CharField(max_length=80)),
                ('kind', models.CharField(default='done', max_length=10)),
                ('at', models.DateTimeField()),
                ('recorded_at', models.DateTimeField()),
                ('actor', models.CharField(max_length=400)),
                ('text', models.TextField()),
                ('rule', models.CharField(blank=True, max_length=80)),
                ('state', models.CharField(max_length=50)),
                ('data', models.JSONField(default=dict)),
                ('audience', models.JSONField(default=list)),
                ('hash', models.CharField(max_length=64)),
                ('position', models.BigIntegerField(null=True, unique=True)),
                ('record_type', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='contenttypes.contenttype')),
                ('user', models.ForeignKey(db_index=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
            ],
            options={
                'ordering': ['id'],
                'constraints': [models.UniqueConstraint(fields=('record_type', 'record_id', 'sequence'), name='one_chain')],
            },
        ),
    ]
