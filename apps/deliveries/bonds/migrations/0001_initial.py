import apps.workflow.columns
import django_fsm
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
    ]

    operations = [
        migrations.CreateModel(
            name='Bond',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('variant', models.CharField(editable=False, max_length=80)),
                ('state', django_fsm.FSMField(default='', editable=False, max_length=50, protected=True)),
                ('state_since', models.DateTimeField(editable=False)),
                ('opened_at', models.DateTimeField(editable=False)),
                ('closed_at', models.DateTimeField(editable=False, null=True)),
                ('journal_length', models.PositiveIntegerField(default=0, editable=False)),
                ('journal_hash', models.CharField(editable=False, max_length=64)),
                ('isin', models.CharField(max_length=12, unique=True)),
                ('name', models.CharField(max_length=180)),
                ('coupon', apps.workflow.columns.FigureField()),
                ('maturity', models.DateField()),
                ('issue_date', models.DateField(null=True)),
                ('first_coupon_date', models.DateField(null=True)),
                ('ex_dividend_date', models.DateField(null=True)),
                ('amount_outstanding', apps.workflow.columns.MoneyField(null=True)),
                ('first_call_date', models.DateField(null=True)),
            ],
            options={
                'abstract': False,
            },
            bases=(django_fsm.ConcurrentTransitionMixin, models.Model),
        ),
    ]
