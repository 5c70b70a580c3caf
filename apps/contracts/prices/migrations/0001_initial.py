import apps.workflow.columns
import django.db.models.deletion
import django_fsm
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
            name='PriceList',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('variant', models.CharField(editable=False, max_length=80)),
                ('state', django_fsm.FSMField(default='', editable=False, max_length=50, protected=True)),
                ('state_since', models.DateTimeField(editable=False)),
                ('opened_at', models.DateTimeField(editable=False)),
                ('closed_at', models.DateTimeField(editable=False, null=True)),
                ('journal_length', models.PositiveIntegerField(default=0, editable=False)),
                ('journal_hash', models.CharField(editable=False, max_length=64)),
                ('source', models.CharField(max_length=200)),
                ('rows', models.PositiveIntegerField(default=0)),
                ('objections_until', models.DateTimeField(null=True)),
                ('entered_by', models.ForeignKey(db_index=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('objectors', models.ManyToManyField(related_name='+', to='members.member')),
            ],
            options={
                'abstract': False,
            },
            bases=(django_fsm.ConcurrentTransitionMixin, models.Model),
        ),
        migrations.CreateModel(
            name='Price',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('subject', models.CharField(max_length=200)),
                ('day', models.DateField()),
                ('status', models.CharField(choices=[('unofficial', 'Unofficial'), ('official', 'Official'), ('amended', 'Amended'), ('proposed', 'Proposed'), ('superseded', 'Superseded'), ('declined', 'Declined')], max_length=10)),
                ('series', models.CharField(blank=True, max_length=200)),
                ('product', models.CharField(blank=True, max_length=80)),
                ('period', models.CharField(blank=True, max_length=10)),
                ('option_type', models.CharField(blank=True, max_length=4)),
                ('strike', apps.workflow.columns.FigureField(null=True)),
                ('start_date', models.DateField(null=True)),
                ('price', apps.workflow.columns.FigureField(null=True)),
                ('high', apps.workflow.columns.FigureField(null=True)),
                ('low', apps.workflow.columns.FigureField(null=True)),
                ('next_price', apps.workflow.columns.FigureField(null=True)),
                ('delta', apps.workflow.columns.FigureField(null=True)),
                ('price_list', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='prices', to='prices.pricelist')),
            ],
            options={
                'indexes': [models.Index(fields=['product', 'period', 'day'], name='price_of_period')],
                'constraints': [models.UniqueConstraint(condition=models.Q(('status__in', ('unofficial', 'official', 'amended'))), fields=('subject', 'day'), name='one_price_a_day')],
            },
        ),
    ]
