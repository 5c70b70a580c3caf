import apps.deliveries.softs.models
import apps.workflow.columns
import django.db.models.deletion
from decimal import Decimal
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('deliveries', '0001_initial'),
        ('members', '0001_initial'),
        ('settlement', '0001_initial'),
        ('warehousing', '0001_initial'),
    ]

    operations = [
        migrations.CreateModel(
            name='CocoaMonth',
            fields=[
                ('deliverymonth_ptr', models.OneToOneField(auto_created=True, on_delete=django.db.models.deletion.CASCADE, parent_link=True, primary_key=True, serialize=False, to='deliveries.deliverymonth')),
                ('proposal', models.JSONField(default=dict)),
                ('interest_rate', apps.workflow.columns.FigureField(null=True)),
            ],
            options={
                'abstract': False,
            },
            bases=(apps.deliveries.softs.models.Soft, 'deliveries.deliverymonth'),
        ),
        migrations.CreateModel(
            name='DailyMonth',
            fields=[
                ('deliverymonth_ptr', models.OneToOneField(auto_created=True, on_delete=django.db.models.deletion.CASCADE, parent_link=True, primary_key=True, serialize=False, to='deliveries.deliverymonth')),
                ('proposal', models.JSONField(default=dict)),
                ('prices', models.JSONField(default=dict, help_text='The EDSP, by tender day.')),
            ],
            options={
                'abstract': False,
            },
            bases=(apps.deliveries.softs.models.Soft, 'deliveries.deliverymonth'),
        ),
        migrations.CreateModel(
            name='SoftDelivery',
            fields=[
                ('delivery_ptr', models.OneToOneField(auto_created=True, on_delete=django.db.models.deletion.CASCADE, parent_link=True, primary_key=True, serialize=False, to='deliveries.delivery')),
                ('substitution', models.JSONField(default=dict)),
                ('paid_on', models.DateField(null=True)),
            ],
            options={
                'abstract': False,
            },
            bases=(apps.deliveries.softs.models.Soft, 'deliveries.delivery'),
        ),
        migrations.CreateModel(
            name='SugarMonth',
            fields=[
                ('deliverymonth_ptr', models.OneToOneField(auto_created=True, on_delete=django.db.models.deletion.CASCADE, parent_link=True, primary_key=True, serialize=False, to='deliveries.deliverymonth')),
                ('proposal', models.JSONField(default=dict)),
                ('port', models.CharField(blank=True, help_text='Determined because no port qualified.', max_length=80)),
            ],
            options={
                'abstract': False,
            },
            bases=(apps.deliveries.softs.models.Soft, 'deliveries.deliverymonth'),
        ),
        migrations.CreateModel(
            name='SugarPosition',
            fields=[
                ('deliveryposition_ptr', models.OneToOneField(auto_created=True, on_delete=django.db.models.deletion.CASCADE, parent_link=True, primary_key=True, serialize=False, to='deliveries.deliveryposition')),
                ('rejected_lots', models.PositiveIntegerField(default=0)),
            ],
            options={
                'abstract': False,
            },
            bases=(apps.deliveries.softs.models.Soft, 'deliveries.deliveryposition'),
        ),
        migrations.CreateModel(
            name='WarrantPosition',
            fields=[
                ('deliveryposition_ptr', models.OneToOneField(auto_created=True, on_delete=django.db.models.deletion.CASCADE, parent_link=True, primary_key=True, serialize=False, to='deliveries.deliveryposition')),
                ('clients', models.JSONField(default=list, help_text="A cocoa buyer's position notice.")),
                ('directed', models.BooleanField(default=False)),
            ],
            options={
                'abstract': False,
            },
            bases=(apps.deliveries.softs.models.Soft, 'deliveries.deliveryposition'),
        ),
        migrations.CreateModel(
            name='RobustaMonth',
            fields=[
            ],
            options={
                'proxy': True,
                'indexes': [],
                'constraints': [],
            },
            bases=('softs.dailymonth',),
        ),
        migrations.CreateModel(
            name='WheatMonth',
            fields=[
            ],
            options={
                'proxy': True,
                'indexes': [],
                'constraints': [],
            },
            bases=('softs.dailymonth',),
        ),
        migrations.CreateModel(
            name='Direction',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('large', models.PositiveSmallIntegerField()),
                ('standard', models.PositiveSmallIntegerField()),
                ('answer', models.CharField(blank=True, max_length=20)),
                ('warrant', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='warehousing.warrant')),
                ('position', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='directions', to='softs.warrantposition')),
            ],
            options={
                'ordering': ['pk'],
            },
        ),
        migrations.CreateModel(
            name='WarrantDelivery',
            fields=[
                ('softdelivery_ptr', models.OneToOneField(auto_created=True, on_delete=django.db.models.deletion.CASCADE, parent_link=True, primary_key=True, serialize=False, to='softs.softdelivery')),
                ('tender_day', models.DateField()),
                ('take_up_allowed', models.BooleanField(default=False)),
                ('take_up_asked', models.DateField(null=True)),
                ('take_up_day', models.DateField(null=True)),
                ('title_passed', models.BooleanField(default=False)),
                ('sale', models.JSONField(default=dict)),
                ('claims', models.JSONField(default=list)),
                ('arbitration', models.CharField(blank=True, max_length=200)),
            ],
            options={
                'abstract': False,
            },
            bases=('softs.softdelivery',),
        ),
        migrations.CreateModel(
            name='SugarParcel',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('lots', models.PositiveIntegerField()),
                ('location', models.CharField(max_length=80)),
                ('tendered_at', models.DateTimeField()),
                ('allocated', models.BooleanField(default=False)),
                ('origin', models.CharField(max_length=100)),
                ('stuffing_rate', models.PositiveSmallIntegerField(null=True)),
                ('rejected', models.BooleanField(default=False, help_text='Its port did not qualify, so it may be revised.')),
                ('position', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='parcels', to='softs.sugarposition')),
            ],
            options={
                'ordering': ['tendered_at', 'pk'],
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='CocoaPosition',
            fields=[
            ],
            options={
                'proxy': True,
                'indexes': [],
                'constraints': [],
            },
            bases=('softs.warrantposition',),
        ),
        migrations.CreateModel(
            name='DailyPosition',
            fields=[
            ],
            options={
                'proxy': True,
                'indexes': [],
                'constraints': [],
            },
            bases=('softs.warrantposition',),
        ),
        migrations.CreateModel(
            name='SugarDelivery',
            fields=[
                ('softdelivery_ptr', models.OneToOneField(auto_created=True, on_delete=django.db.models.deletion.CASCADE, parent_link=True, primary_key=True, serialize=False, to='softs.softdelivery')),
                ('origin', models.CharField(blank=True, max_length=100)),
                ('stuffing_rate', models.PositiveSmallIntegerField(null=True)),
                ('exchange', models.JSONField(default=dict, help_text="The buyer's notice of an exchange of tenders.")),
                ('force_majeure', models.JSONField(default=list)),
                ('delivery_day', models.DateField(null=True)),
                ('nomination', models.JSONField(default=dict)),
                ('stuffing_place', models.CharField(blank=True, max_length=200)),
                ('bill_of_lading_date', models.DateField(null=True)),
                ('containers', models.PositiveIntegerField(null=True)),
                ('net_weights', models.JSONField(default=list)),
                ('quality', models.JSONField(default=dict)),
                ('quality_disputed', models.BooleanField(default=False)),
                ('chemists_results', models.JSONField(default=dict)),
                ('document_notice_day', models.DateField(null=True)),
                ('rejected_on', models.DateField(null=True)),
                ('rejected_documents', models.JSONField(default=list)),
                ('split_from', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='softs.sugardelivery')),
            ],
            options={
                'abstract': False,
            },
            bases=('softs.softdelivery',),
        ),
        migrations.CreateModel(
            name='CocoaDelivery',
            fields=[
                ('warrantdelivery_ptr', models.OneToOneField(auto_created=True, on_delete=django.db.models.deletion.CASCADE, parent_link=True, primary_key=True, serialize=False, to='softs.warrantdelivery')),
                ('converted_from', models.CharField(blank=True, max_length=5)),
                ('delay_notified', models.BooleanField(default=False)),
                ('extended', models.BooleanField(default=False)),
                ('claimed_on', models.DateField(null=True)),
                ('reported_on', models.DateField(null=True)),
                ('ruled_on', models.DateField(null=True)),
            ],
            options={
                'abstract': False,
            },
            bases=('softs.warrantdelivery',),
        ),
        migrations.CreateModel(
            name='TenderedUnit',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('live', models.BooleanField(default=True, help_text='Until title passes, or the tender ends otherwise.')),
                ('lots', models.PositiveIntegerField()),
                ('location', models.CharField(max_length=80)),
                ('tender_day', models.DateField()),
                ('goods', models.JSONField(help_text='What the register held at the tender, as the invoice takes it.')),
                ('amount', apps.workflow.columns.MoneyField(null=True)),
                ('unpaid_rent', apps.workflow.columns.MoneyField(default=Decimal('0.00'))),
                ('rejected', models.BooleanField(default=False)),
                ('converting', models.BooleanField(default=False, help_text='It is delivered as the units that it becomes.')),
                ('direction', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='units', to='softs.direction')),
                ('source', models.ForeignKey(null=True, on_delete=django.db.models.deletion.CASCADE, related_name='parts', to='softs.tenderedunit')),
                ('warrant', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='warehousing.warrant')),
                ('position', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='units', to='softs.warrantposition')),
                ('delivery', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='units', to='softs.warrantdelivery')),
            ],
            options={
                'ordering': ['pk'],
            },
        ),
        migrations.CreateModel(
            name='RobustaDelivery',
            fields=[
            ],
            options={
                'proxy': True,
                'indexes': [],
                'constraints': [],
            },
            bases=('softs.warrantdelivery',),
        ),
        migrations.CreateModel(
            name='WheatDelivery',
            fields=[
            ],
            options={
                'proxy': True,
                'indexes': [],
                'constraints': [],
            },
            bases=('softs.warrantdelivery',),
        ),
        migrations.AddConstraint(
            model_name='direction',
            constraint=models.UniqueConstraint(fields=('position', 'warrant'), name='one_direction_for_a_unit'),
        ),
        migrations.CreateModel(
            name='RobustaPosition',
            fields=[
            ],
            options={
                'proxy': True,
                'indexes': [],
                'constraints': [],
            },
            bases=('softs.dailyposition',),
        ),
        migrations.CreateModel(
            name='WheatPosition',
            fields=[
            ],
            options={
                'proxy': True,
                'indexes': [],
                'constraints': [],
            },
            bases=('softs.dailyposition',),
        ),
        migrations.AddField(
            model_name='cocoadelivery',
            name='inspector',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='members.provider'),
        ),
        migrations.AddField(
            model_name='cocoadelivery',
            name='refund',
            field=models.ForeignKey(db_index=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='settlement.invoice'),
        ),
        migrations.AddField(
            model_name='cocoadelivery',
            name='repayment',
            field=models.ForeignKey(db_index=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='settlement.invoice'),
        ),
        migrations.AddConstraint(
            model_name='tenderedunit',
            constraint=models.UniqueConstraint(condition=models.Q(('live', True)), fields=('warrant',), name='one_tender_at_a_time'),
        ),
    ]
