import apps.workflow.columns
import django.db.models.deletion
import django_fsm
from decimal import Decimal
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('contenttypes', '0002_remove_content_type_name'),
        ('contracts', '0001_initial'),
        ('members', '0001_initial'),
    ]

    operations = [
        migrations.CreateModel(
            name='Invoice',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('variant', models.CharField(editable=False, max_length=80)),
                ('state', django_fsm.FSMField(default='', editable=False, max_length=50, protected=True)),
                ('state_since', models.DateTimeField(editable=False)),
                ('opened_at', models.DateTimeField(editable=False)),
                ('closed_at', models.DateTimeField(editable=False, null=True)),
                ('journal_length', models.PositiveIntegerField(default=0, editable=False)),
                ('journal_hash', models.CharField(editable=False, max_length=64)),
                ('kind', models.CharField(choices=[('invoice', 'Invoice'), ('account_sale', 'Account Sale')], max_length=12)),
                ('subject', models.CharField(db_index=True, help_text='The reference of what it is for.', max_length=40)),
                ('matter', models.CharField(max_length=80)),
                ('rule', models.CharField(max_length=80)),
                ('currency', models.CharField(max_length=3)),
                ('amount', apps.workflow.columns.MoneyField()),
                ('particulars', models.JSONField(default=list)),
                ('lines', models.JSONField(default=list)),
                ('working', models.JSONField(default=list)),
                ('void', models.BooleanField(default=False)),
                ('account', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='members.account')),
                ('replaces', models.OneToOneField(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='replaced_by', to='settlement.invoice')),
            ],
            options={
                'abstract': False,
            },
            bases=(django_fsm.ConcurrentTransitionMixin, models.Model),
        ),
        migrations.CreateModel(
            name='Payment',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('variant', models.CharField(editable=False, max_length=80)),
                ('state', django_fsm.FSMField(default='', editable=False, max_length=50, protected=True)),
                ('state_since', models.DateTimeField(editable=False)),
                ('opened_at', models.DateTimeField(editable=False)),
                ('closed_at', models.DateTimeField(editable=False, null=True)),
                ('journal_length', models.PositiveIntegerField(default=0, editable=False)),
                ('journal_hash', models.CharField(editable=False, max_length=64)),
                ('currency', models.CharField(max_length=3)),
                ('due_at', models.DateTimeField()),
                ('amount', apps.workflow.columns.MoneyField(default=Decimal('0.00'), help_text='Positive if it is owed to the member.')),
                ('rule', models.CharField(max_length=80)),
                ('default_rule', models.CharField(max_length=80)),
                ('account', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='members.account')),
                ('replaces', models.OneToOneField(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='replaced_by', to='settlement.payment')),
            ],
            bases=(django_fsm.ConcurrentTransitionMixin, models.Model),
        ),
        migrations.CreateModel(
            name='PaymentItem',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('key', models.CharField(max_length=220, unique=True)),
                ('matter', models.CharField(max_length=80)),
                ('description', models.CharField(max_length=300)),
                ('rule', models.CharField(max_length=80)),
                ('amount', apps.workflow.columns.MoneyField()),
                ('start_date', models.DateField(null=True)),
                ('lots', models.BigIntegerField(null=True)),
                ('price', apps.workflow.columns.FigureField(null=True)),
                ('payment', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='items', to='settlement.payment')),
                ('period', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='payment_items', to='contracts.contractperiod')),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='Posting',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('record_id', models.BigIntegerField()),
                ('key', models.CharField(max_length=200, unique=True)),
                ('description', models.CharField(max_length=300)),
                ('rule', models.CharField(blank=True, max_length=80)),
                ('at', models.DateTimeField()),
                ('price', apps.workflow.columns.FigureField(null=True)),
                ('point_value', apps.workflow.columns.FigureField(null=True)),
                ('record_type', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='contenttypes.contenttype')),
                ('reverses', models.OneToOneField(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='reversal', to='settlement.posting')),
            ],
        ),
        migrations.CreateModel(
            name='LedgerEntry',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('book', models.CharField(choices=[('member', 'Member'), ('clearing_house', 'Clearing House'), ('exchange', 'Exchange'), ('cash', 'Cash')], max_length=14)),
                ('matter', models.CharField(max_length=80)),
                ('currency', models.CharField(max_length=3)),
                ('amount', apps.workflow.columns.MoneyField()),
                ('working', models.CharField(blank=True, max_length=300)),
                ('cash', models.BooleanField(default=False, help_text='Money has moved, rather than become due.')),
                ('position', models.BigIntegerField(null=True)),
                ('customer', models.CharField(blank=True, max_length=100)),
                ('lots', models.IntegerField(null=True)),
                ('contract_price', apps.workflow.columns.FigureField(null=True)),
                ('account', models.ForeignKey(db_index=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='members.account')),
                ('posting', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='entries', to='settlement.posting')),
            ],
        ),
        migrations.CreateModel(
            name='Settlement',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('variant', models.CharField(editable=False, max_length=80)),
                ('state', django_fsm.FSMField(default='', editable=False, max_length=50, protected=True)),
                ('state_since', models.DateTimeField(editable=False)),
                ('opened_at', models.DateTimeField(editable=False)),
                ('closed_at', models.DateTimeField(editable=False, null=True)),
                ('journal_length', models.PositiveIntegerField(default=0, editable=False)),
                ('journal_hash', models.CharField(editable=False, max_length=64)),
                ('start_date', models.DateField(null=True)),
                ('final', models.BooleanField(default=False)),
                ('day', models.DateField()),
                ('price', apps.workflow.columns.FigureField()),
                ('point_value', apps.workflow.columns.FigureField()),
                ('currency', models.CharField(max_length=3)),
                ('rule', models.CharField(max_length=80)),
                ('due_at', models.DateTimeField(help_text='With none, the differences move with variation margin.', null=True)),
                ('margined', models.JSONField(default=list, help_text='Accounts whose differences do so in any case.')),
                ('positions', models.PositiveIntegerField(default=0)),
                ('period', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='settlements', to='contracts.contractperiod')),
                ('previous', models.OneToOneField(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='following', to='settlement.settlement')),
            ],
            bases=(django_fsm.ConcurrentTransitionMixin, models.Model),
        ),
        migrations.CreateModel(
            name='Chunk',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('first', models.BigIntegerField()),
                ('last', models.BigIntegerField()),
                ('totals', models.JSONField(help_text='For each account: its id, positions, lots and cents.', null=True)),
                ('settlement', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='chunks', to='settlement.settlement')),
            ],
        ),
        migrations.CreateModel(
            name='AccountTotal',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('positions', models.PositiveIntegerField()),
                ('lots', models.BigIntegerField()),
                ('amount', apps.workflow.columns.MoneyField()),
                ('earlier', apps.workflow.columns.MoneyField()),
                ('account', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='members.account')),
                ('settlement', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='totals', to='settlement.settlement')),
            ],
        ),
        migrations.AddIndex(
            model_name='payment',
            index=models.Index(fields=['account', 'currency', 'due_at'], name='payment_to_net'),
        ),
        migrations.AddIndex(
            model_name='posting',
            index=models.Index(fields=['record_type', 'record_id'], name='posting_of_record'),
        ),
        migrations.AddIndex(
            model_name='ledgerentry',
            index=models.Index(fields=['account', 'matter'], name='entry_of_matter'),
        ),
        migrations.AddConstraint(
            model_name='ledgerentry',
            constraint=models.CheckConstraint(condition=models.Q(models.Q(('account__isnull', False), ('book', 'member')), models.Q(models.Q(('book', 'member'), _negated=True), ('account', None)), _connector='OR'), name='only_the_members_book_has_accounts'),
        ),
        migrations.AddIndex(
            model_name='settlement',
            index=models.Index(fields=['state'], name='settlement_by_state'),
        ),
        migrations.AddConstraint(
            model_name='accounttotal',
            constraint=models.UniqueConstraint(fields=('settlement', 'account'), name='one_total_of_an_account'),
        ),
    ]
