import apps.members.models
import django.contrib.auth.models
import django.contrib.auth.validators
import django.core.validators
import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('auth', '0012_alter_user_first_name_max_length'),
    ]

    operations = [
        migrations.CreateModel(
            name='Attempt',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('at', models.DateTimeField(db_index=True, default=django.utils.timezone.now)),
                ('name', models.CharField(db_index=True, max_length=64)),
                ('address', models.CharField(db_index=True, max_length=50)),
            ],
        ),
        migrations.CreateModel(
            name='Provider',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(max_length=200, unique=True)),
                ('kind', models.CharField(choices=[('inspector', 'Inspector'), ('warehousekeeper', 'Warehousekeeper or grainstorekeeper'), ('grader', 'Grader')], max_length=20)),
                ('listed', models.BooleanField(default=True, help_text='Only a listed firm can be chosen for new work.')),
            ],
            options={
                'verbose_name': 'inspector, keeper or grading firm',
                'verbose_name_plural': 'inspectors, keepers and grading firms',
                'ordering': ['name'],
            },
        ),
        migrations.CreateModel(
            name='User',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('password', models.CharField(max_length=128, verbose_name='password')),
                ('last_login', models.DateTimeField(blank=True, null=True, verbose_name='last login')),
                ('is_superuser', models.BooleanField(default=False, help_text='Designates that this user has all permissions without explicitly assigning them.', verbose_name='superuser status')),
                ('username', models.CharField(error_messages={'unique': 'A user with that username already exists.'}, help_text='Required. 150 characters or fewer. Letters, digits and @/./+/-/_ only.', max_length=150, unique=True, validators=[django.contrib.auth.validators.UnicodeUsernameValidator()], verbose_name='username')),
                ('first_name', models.CharField(blank=True, max_length=150, verbose_name='first name')),
                ('last_name', models.CharField(blank=True, max_length=150, verbose_name='last name')),
                ('email', models.EmailField(blank=True, max_length=254, verbose_name='email address')),
                ('is_staff', models.BooleanField(default=False, help_text='Designates whether the user can log into this admin site.', verbose_name='staff status')),
                ('is_active', models.BooleanField(default=True, help_text='Designates whether this user should be treated as active. Unselect this instead of deleting accounts.', verbose_name='active')),
                ('date_joined', models.DateTimeField(default=django.utils.timezone.now, verbose_name='date joined')),
                ('role', models.CharField(choices=[('member', "Member's staff"), ('clearing_house', 'Clearing house'), ('exchange', 'Exchange'), ('compliance', 'Compliance officer'), ('secretary', 'Secretary'), ('inspector', 'Inspector'), ('warehousekeeper', 'Warehousekeeper or grainstorekeeper'), ('grader', 'Grader'), ('committee', 'Delivery Committee'), ('expert', 'Product expert'), ('arc', 'Authorisation, Rules and Conduct Committee'), ('panellist', 'Disciplinary, appeals or arbitration panellist'), ('director', 'Director'), ('applicant', 'Applicant for membership')], default='member', max_length=20)),
                ('is_administrator', models.BooleanField(default=False, help_text="Invites and removes the firm's users.", verbose_name="firm's administrator")),
                ('is_supervisor', models.BooleanField(default=False, help_text="Is told when the firm's deadline is close and still not met.", verbose_name='supervisor')),
                ('two_factor_since', models.DateTimeField(editable=False, null=True)),
                ('session_epoch', models.PositiveIntegerField(default=0, editable=False)),
                ('groups', models.ManyToManyField(blank=True, help_text='The groups this user belongs to. A user will get all permissions granted to each of their groups.', related_name='user_set', related_query_name='user', to='auth.group', verbose_name='groups')),
                ('user_permissions', models.ManyToManyField(blank=True, help_text='Specific permissions for this user.', related_name='user_set', related_query_name='user', to='auth.permission', verbose_name='user permissions')),
            ],
            options={
                'ordering': ['username'],
            },
            managers=[
                ('objects', django.contrib.auth.models.UserManager()),
            ],
        ),
        migrations.CreateModel(
            name='AccessEvent',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('at', models.DateTimeField(default=django.utils.timezone.now)),
                ('code', models.CharField(max_length=30)),
                ('firm', models.CharField(db_index=True, max_length=30)),
                ('text', models.TextField()),
                ('address', models.CharField(max_length=50)),
                ('actor', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('user', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='access_events', to=settings.AUTH_USER_MODEL)),
            ],
            options={
                'ordering': ['-id'],
            },
        ),
        migrations.CreateModel(
            name='Invitation',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('email', models.EmailField(max_length=254)),
                ('is_administrator', models.BooleanField(default=False)),
                ('is_supervisor', models.BooleanField(default=False)),
                ('expires_at', models.DateTimeField()),
                ('closed_at', models.DateTimeField(null=True)),
                ('invited_by', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='invitations', to=settings.AUTH_USER_MODEL)),
            ],
        ),
        migrations.CreateModel(
            name='Letter',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('to', models.EmailField(max_length=254)),
                ('subject', models.CharField(max_length=300)),
                ('text', models.TextField()),
                ('due_at', models.DateTimeField(db_index=True, default=django.utils.timezone.now)),
                ('stale_at', models.DateTimeField()),
                ('invitation', models.ForeignKey(null=True, on_delete=django.db.models.deletion.CASCADE, related_name='+', to='members.invitation')),
                ('resets', models.ForeignKey(null=True, on_delete=django.db.models.deletion.CASCADE, related_name='+', to=settings.AUTH_USER_MODEL)),
            ],
        ),
        migrations.CreateModel(
            name='Member',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('code', models.CharField(max_length=12, unique=True, validators=[django.core.validators.RegexValidator('^[A-Z0-9][A-Z0-9_-]*\\Z', 'Use capitals and digits.')])),
                ('name', models.CharField(max_length=200)),
                ('is_clearing', models.BooleanField(default=True, verbose_name='clearing member')),
                ('category', models.CharField(choices=[('general', 'General Participant'), ('trade', 'Trade Participant'), ('individual', 'Individual Participant')], default='general', max_length=12)),
                ('ice_block', models.BooleanField(default=False, verbose_name='ICE Block member')),
                ('privileges', models.JSONField(blank=True, default=apps.members.models.every_privilege)),
                ('sponsored', models.BooleanField(default=False, help_text='Its clearer is its Sponsor.', verbose_name='Sponsored Principal')),
                ('admitted', models.BooleanField(default=True, editable=False)),
                ('may_trade', models.BooleanField(default=True, editable=False)),
                ('may_accept_allocations', models.BooleanField(default=True, editable=False)),
                ('may_clear', models.BooleanField(default=True, editable=False)),
                ('has_individual', models.BooleanField(default=True, editable=False)),
                ('barred', models.JSONField(default=list, editable=False)),
                ('defaulter_since', models.DateTimeField(editable=False, null=True)),
                ('may_deal_in_default', models.BooleanField(default=False, editable=False)),
                ('clearer', models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='clears_for', to='members.member', verbose_name='clears through')),
            ],
            options={
                'ordering': ['code'],
            },
        ),
        migrations.AddField(
            model_name='invitation',
            name='member',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='members.member'),
        ),
        migrations.AddField(
            model_name='user',
            name='member',
            field=models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='users', to='members.member'),
        ),
        migrations.AddField(
            model_name='invitation',
            name='provider',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='members.provider'),
        ),
        migrations.AddField(
            model_name='user',
            name='provider',
            field=models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='users', to='members.provider', verbose_name='inspector or other firm'),
        ),
        migrations.CreateModel(
            name='Token',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(max_length=80)),
                ('digest', models.CharField(max_length=64, unique=True)),
                ('created_at', models.DateTimeField(auto_now_add=True)),
                ('scope', models.CharField(choices=[('read', 'Read'), ('act', 'Read and act')], default='act', max_length=4)),
                ('collections', models.JSONField(default=list)),
                ('expires_at', models.DateTimeField(db_index=True, default=apps.members.models.usual_expiry)),
                ('warned', models.BooleanField(default=False)),
                ('revoked_at', models.DateTimeField(null=True)),
                ('last_used_at', models.DateTimeField(null=True)),
                ('user', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='tokens', to=settings.AUTH_USER_MODEL)),
            ],
        ),
        migrations.CreateModel(
            name='Account',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('code', models.SlugField(default='house', max_length=40)),
                ('held_gross', models.BooleanField(default=False, help_text='Longs and shorts net only within one customer (G.17).')),
                ('member', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='accounts', to='members.member')),
            ],
            options={
                'ordering': ['member', 'code'],
                'constraints': [models.UniqueConstraint(fields=('member', 'code'), name='one_account_of_a_code')],
            },
        ),
        migrations.AddConstraint(
            model_name='user',
            constraint=models.CheckConstraint(condition=models.Q(models.Q(('member__isnull', False), ('role', 'member')), models.Q(models.Q(('role', 'member'), _negated=True), ('member', None)), _connector='OR'), name='only_members_staff_have_a_member', violation_error_message="A member's staff need their member, and no other role may have one."),
        ),
        migrations.AddConstraint(
            model_name='user',
            constraint=models.CheckConstraint(condition=models.Q(models.Q(('provider__isnull', False), ('role__in', ('inspector', 'warehousekeeper', 'grader'))), models.Q(models.Q(('role__in', ('inspector', 'warehousekeeper', 'grader')), _negated=True), ('provider', None)), _connector='OR'), name='only_providers_staff_have_a_provider', violation_error_message='Inspectors, keepers and graders need their firm, and no other role has one.'),
        ),
    ]
