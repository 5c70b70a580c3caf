import apps.workflow.columns
import django.db.models.deletion
import django_fsm
from decimal import Decimal
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('members', '0001_initial'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name='StockReport',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('variant', models.CharField(editable=False, max_length=80)),
                ('state', django_fsm.FSMField(default='', editable=False, max_length=50, protected=True)),
                ('state_since', models.DateTimeField(editable=False)),
                ('opened_at', models.DateTimeField(editable=False)),
                ('closed_at', models.DateTimeField(editable=False, null=True)),
                ('journal_length', models.PositiveIntegerField(default=0, editable=False)),
                ('journal_hash', models.CharField(editable=False, max_length=64)),
                ('day', models.DateField(unique=True)),
                ('rows', models.JSONField(default=list)),
            ],
            options={
                'abstract': False,
            },
            bases=(django_fsm.ConcurrentTransitionMixin, models.Model),
        ),
        migrations.CreateModel(
            name='DepositoryOrder',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('variant', models.CharField(editable=False, max_length=80)),
                ('state', django_fsm.FSMField(default='', editable=False, max_length=50, protected=True)),
                ('state_since', models.DateTimeField(editable=False)),
                ('opened_at', models.DateTimeField(editable=False)),
                ('closed_at', models.DateTimeField(editable=False, null=True)),
                ('journal_length', models.PositiveIntegerField(default=0, editable=False)),
                ('journal_hash', models.CharField(editable=False, max_length=64)),
                ('lodging', models.BooleanField()),
                ('count', models.PositiveSmallIntegerField()),
                ('day', models.DateField()),
                ('member', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='members.member')),
            ],
            options={
                'abstract': False,
            },
            bases=(django_fsm.ConcurrentTransitionMixin, models.Model),
        ),
        migrations.CreateModel(
            name='Grading',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('variant', models.CharField(editable=False, max_length=80)),
                ('state', django_fsm.FSMField(default='', editable=False, max_length=50, protected=True)),
                ('state_since', models.DateTimeField(editable=False)),
                ('opened_at', models.DateTimeField(editable=False)),
                ('closed_at', models.DateTimeField(editable=False, null=True)),
                ('journal_length', models.PositiveIntegerField(default=0, editable=False)),
                ('journal_hash', models.CharField(editable=False, max_length=64)),
                ('commodity', models.CharField(max_length=10)),
                ('numbers', models.JSONField(default=list)),
                ('drawn_on', models.DateField(null=True)),
                ('first_panel', models.JSONField(default=list, help_text='Who graded first, and so cannot hear the appeal.')),
                ('on_appeal', models.BooleanField(default=False)),
                ('graded_on', models.DateField(null=True)),
                ('result', models.JSONField(default=dict)),
                ('applicant', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='members.member')),
                ('keeper', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='members.provider')),
                ('panel', models.ManyToManyField(related_name='+', to=settings.AUTH_USER_MODEL)),
            ],
            options={
                'abstract': False,
            },
            bases=(django_fsm.ConcurrentTransitionMixin, models.Model),
        ),
        migrations.CreateModel(
            name='CocoaGrading',
            fields=[
            ],
            options={
                'proxy': True,
                'indexes': [],
                'constraints': [],
            },
            bases=('warehousing.grading',),
        ),
        migrations.CreateModel(
            name='RobustaGrading',
            fields=[
            ],
            options={
                'proxy': True,
                'indexes': [],
                'constraints': [],
            },
            bases=('warehousing.grading',),
        ),
        migrations.CreateModel(
            name='Warehouse',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('variant', models.CharField(editable=False, max_length=80)),
                ('state', django_fsm.FSMField(default='', editable=False, max_length=50, protected=True)),
                ('state_since', models.DateTimeField(editable=False)),
                ('opened_at', models.DateTimeField(editable=False)),
                ('closed_at', models.DateTimeField(editable=False, null=True)),
                ('journal_length', models.PositiveIntegerField(default=0, editable=False)),
                ('journal_hash', models.CharField(editable=False, max_length=64)),
                ('name', models.CharField(max_length=200, unique=True)),
                ('area', models.CharField(max_length=80)),
                ('commodities', models.JSONField(default=list)),
                ('monthly_rent', apps.workflow.columns.FigureField(help_text='Robusta: dollars a tonne a month.', null=True)),
                ('capacity', models.PositiveIntegerField(help_text='Wheat: the registered tonnes.', null=True)),
                ('stock', models.PositiveIntegerField(default=0, help_text='Wheat: the segregated tonnes in store.')),
                ('keeper', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='members.provider')),
            ],
            options={
                'abstract': False,
            },
            bases=(django_fsm.ConcurrentTransitionMixin, models.Model),
        ),
        migrations.CreateModel(
            name='Warrant',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('variant', models.CharField(editable=False, max_length=80)),
                ('state', django_fsm.FSMField(default='', editable=False, max_length=50, protected=True)),
                ('state_since', models.DateTimeField(editable=False)),
                ('opened_at', models.DateTimeField(editable=False)),
                ('closed_at', models.DateTimeField(editable=False, null=True)),
                ('journal_length', models.PositiveIntegerField(default=0, editable=False)),
                ('journal_hash', models.CharField(editable=False, max_length=64)),
                ('number', models.CharField(max_length=40, unique=True)),
                ('commodity', models.CharField(max_length=10)),
                ('owner', models.CharField(max_length=200)),
                ('held_from', models.PositiveIntegerField(default=1, help_text="Where this member's part of the journal starts.")),
                ('offer', models.JSONField(default=dict, help_text='The place in the journal of a nomination, and any new owner.')),
                ('issued_on', models.DateField()),
                ('unit', models.CharField(blank=True, max_length=10)),
                ('parcels', models.PositiveSmallIntegerField(default=1)),
                ('origin', models.CharField(blank=True, max_length=100)),
                ('duty', models.CharField(blank=True, max_length=10)),
                ('gross_weight', apps.workflow.columns.FigureField()),
                ('tare', apps.workflow.columns.FigureField(default=Decimal('0'))),
                ('samples', apps.workflow.columns.FigureField(default=Decimal('0'))),
                ('first_weighed_on', models.DateField(null=True)),
                ('weighed_on', models.DateField(null=True)),
                ('moved_on', models.DateField(null=True)),
                ('rent_paid_to', models.DateField()),
                ('load_out_prepaid', models.BooleanField(default=False)),
                ('graded_on', models.DateField(null=True)),
                ('valid_to', models.DateField(null=True)),
                ('result', models.JSONField(default=dict, help_text='The latest Grading Result.')),
                ('times_graded', models.PositiveSmallIntegerField(default=0)),
                ('times_failed', models.PositiveSmallIntegerField(default=0)),
                ('suspension', models.JSONField(default=dict, help_text='Why, and the state to which it returns.')),
                ('conversion', models.JSONField(default=dict, help_text='The units into which it must be converted, by size.')),
                ('load_out', models.JSONField(default=dict)),
                ('member', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='members.member')),
                ('nominee', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='members.member')),
                ('order', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='warehousing.depositoryorder')),
                ('parent', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='children', to='warehousing.warrant')),
                ('under_grading', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='warehousing.grading')),
                ('warehouse', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='warrants', to='warehousing.warehouse')),
            ],
            bases=(django_fsm.ConcurrentTransitionMixin, models.Model),
        ),
        migrations.AddField(
            model_name='grading',
            name='warrants',
            field=models.ManyToManyField(related_name='gradings', to='warehousing.warrant'),
        ),
        migrations.AddField(
            model_name='depositoryorder',
            name='warrants',
            field=models.ManyToManyField(related_name='orders', to='warehousing.warrant'),
        ),
        migrations.CreateModel(
            name='EWarrant',
            fields=[
            ],
            options={
                'proxy': True,
                'indexes': [],
                'constraints': [],
            },
            bases=('warehousing.warrant',),
        ),
        migrations.CreateModel(
            name='PaperWarrant',
            fields=[
            ],
            options={
                'proxy': True,
                'indexes': [],
                'constraints': [],
            },
            bases=('warehousing.warrant',),
        ),
        migrations.CreateModel(
            name='Grader',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('variant', models.CharField(editable=False, max_length=80)),
                ('state', django_fsm.FSMField(default='', editable=False, max_length=50, protected=True)),
                ('state_since', models.DateTimeField(editable=False)),
                ('opened_at', models.DateTimeField(editable=False)),
                ('closed_at', models.DateTimeField(editable=False, null=True)),
                ('journal_length', models.PositiveIntegerField(default=0, editable=False)),
                ('journal_hash', models.CharField(editable=False, max_length=64)),
                ('commodities', models.JSONField(default=list)),
                ('ties', models.JSONField(default=list, help_text="Members' codes and companies that the grader is associated with.")),
                ('user', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
            ],
            options={
                'constraints': [models.UniqueConstraint(condition=models.Q(('closed_at', None)), fields=('user',), name='one_registration')],
            },
            bases=(django_fsm.ConcurrentTransitionMixin, models.Model),
        ),
        migrations.AddConstraint(
            model_name='warrant',
            constraint=models.CheckConstraint(condition=models.Q(('owner', ''), _negated=True), name='warrant_has_an_owner'),
        ),
    ]
