import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('limits', '0001_initial'),
        ('members', '0001_initial'),
    ]

    operations = [
        migrations.AddField(
            model_name='accountidentification',
            name='member',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='members.member'),
        ),
        migrations.AddField(
            model_name='limitalert',
            name='carriers',
            field=models.ManyToManyField(related_name='+', to='members.member'),
        ),
        migrations.AddField(
            model_name='limitdirection',
            name='alert',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='directions', to='limits.limitalert'),
        ),
        migrations.AddField(
            model_name='limitdirection',
            name='member',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='members.member'),
        ),
        migrations.AddField(
            model_name='limitexemption',
            name='alert',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='exemptions', to='limits.limitalert'),
        ),
        migrations.AddField(
            model_name='limitexemption',
            name='member',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='members.member'),
        ),
        migrations.AddField(
            model_name='link',
            name='person',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='links', to='limits.positionholder'),
        ),
        migrations.AddField(
            model_name='limitalert',
            name='person',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='limits.positionholder'),
        ),
        migrations.AddConstraint(
            model_name='accountidentification',
            constraint=models.UniqueConstraint(fields=('member', 'owner', 'basis'), name='one_identification'),
        ),
        migrations.AddConstraint(
            model_name='limitalert',
            constraint=models.UniqueConstraint(condition=models.Q(('closed_at', None)), fields=('product', 'holder', 'kind'), name='one_open_alert_of_a_kind'),
        ),
    ]
