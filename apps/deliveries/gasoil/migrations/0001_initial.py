import apps.workflow.columns
import django.db.models.deletion
from decimal import Decimal
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('deliveries', '0001_initial'),
    ]

    operations = [
        migrations.CreateModel(
            name='GasoilDelivery',
            fields=[
                ('delivery_ptr', models.OneToOneField(auto_created=True, on_delete=django.db.models.deletion.CASCADE, parent_link=True, primary_key=True, serialize=False, to='deliveries.delivery')),
                ('duty_paid', models.BooleanField(default=True)),
                ('substitution', models.JSONField(default=dict)),
                ('mode', models.CharField(blank=True, max_length=10)),
                ('buyers_customer', models.CharField(blank=True, max_length=200)),
                ('sellers_customer', models.CharField(blank=True, max_length=200)),
                ('excise_status', models.CharField(blank=True, max_length=40)),
                ('awaits_excise_certificate', models.BooleanField(default=False)),
                ('preferred_first_day', models.DateField(null=True)),
                ('berth_evidence_given', models.BooleanField(default=False)),
                ('first_day', models.DateField(null=True)),
                ('contact', models.CharField(blank=True, max_length=200)),
                ('nomination', models.JSONField(default=dict)),
                ('earlier_nomination', models.JSONField(default=dict)),
                ('objected', models.BooleanField(default=False)),
                ('loading_extended', models.BooleanField(default=False)),
                ('completed_on', models.DateField(null=True)),
                ('volume_m3', apps.workflow.columns.FigureField(null=True)),
                ('results', models.JSONField(default=dict)),
                ('waived_tests', models.JSONField(default=list)),
                ('second_requested_by', models.CharField(blank=True, max_length=6)),
                ('second_results', models.JSONField(default=dict)),
                ('failed_tests', models.JSONField(default=list)),
                ('disputed_m3', apps.workflow.columns.FigureField(null=True)),
                ('indemnity_bank', models.CharField(blank=True, max_length=200)),
                ('vat_due', models.BooleanField(default=False)),
            ],
            options={
                'abstract': False,
            },
            bases=('deliveries.delivery',),
        ),
        migrations.CreateModel(
            name='GasoilMonth',
            fields=[
                ('deliverymonth_ptr', models.OneToOneField(auto_created=True, on_delete=django.db.models.deletion.CASCADE, parent_link=True, primary_key=True, serialize=False, to='deliveries.deliverymonth')),
                ('proposal', models.JSONField(default=dict)),
                ('quotation', apps.workflow.columns.FigureField(null=True)),
            ],
            options={
                'abstract': False,
            },
            bases=('deliveries.deliverymonth',),
        ),
        migrations.CreateModel(
            name='GasoilPosition',
            fields=[
                ('deliveryposition_ptr', models.OneToOneField(auto_created=True, on_delete=django.db.models.deletion.CASCADE, parent_link=True, primary_key=True, serialize=False, to='deliveries.deliveryposition')),
                ('preference', models.JSONField(default=list)),
                ('security_required', apps.workflow.columns.MoneyField(default=Decimal('0.00'))),
                ('security_held', apps.workflow.columns.MoneyField(default=Decimal('0.00'))),
            ],
            options={
                'abstract': False,
            },
            bases=('deliveries.deliveryposition',),
        ),
        migrations.CreateModel(
            name='Installation',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(max_length=200, unique=True)),
                ('location', models.CharField(choices=[('amsterdam', 'Amsterdam'), ('rotterdam', 'Rotterdam'), ('antwerp', 'Antwerp'), ('flushing', 'Flushing'), ('ghent', 'Ghent')], max_length=80)),
                ('recognised', models.BooleanField(default=True, help_text='Only a recognised installation can be nominated (J1.7).')),
                ('works_saturdays', models.BooleanField(default=True)),
                ('works_sundays', models.BooleanField(default=True)),
                ('takes_coasters', models.BooleanField(default=True)),
                ('has_pipeline', models.BooleanField(default=True, verbose_name='allows inter-tank transfer')),
                ('allows_in_tank', models.BooleanField(default=True, verbose_name='allows transfer in tank')),
            ],
            options={
                'ordering': ['name'],
            },
        ),
        migrations.CreateModel(
            name='NonWorkingDay',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('day', models.DateField()),
            ],
        ),
        migrations.CreateModel(
            name='Parcel',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('lots', models.PositiveIntegerField()),
                ('location', models.CharField(max_length=80)),
                ('tendered_at', models.DateTimeField()),
                ('allocated', models.BooleanField(default=False)),
                ('duty_paid', models.BooleanField()),
            ],
            options={
                'ordering': ['tendered_at', 'pk'],
                'abstract': False,
            },
        ),
    ]
