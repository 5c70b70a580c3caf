import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('bonds', '0002_initial'),
        ('contracts', '0001_initial'),
        ('members', '0001_initial'),
    ]

    operations = [
        migrations.AddField(
            model_name='noticeday',
            name='participants',
            field=models.ManyToManyField(related_name='+', to='members.member'),
        ),
        migrations.AddField(
            model_name='noticeday',
            name='period',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='notice_days', to='contracts.contractperiod'),
        ),
        migrations.AddField(
            model_name='bonddelivery',
            name='notice_day',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='deliveries', to='bonds.noticeday'),
        ),
        migrations.AddField(
            model_name='sellersnotice',
            name='bond',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='notices', to='bonds.deliverable'),
        ),
        migrations.AddField(
            model_name='sellersnotice',
            name='notice_day',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='notices', to='bonds.noticeday'),
        ),
        migrations.AddField(
            model_name='sellersnotice',
            name='position',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='notices', to='bonds.bondposition'),
        ),
        migrations.AddConstraint(
            model_name='deliverable',
            constraint=models.UniqueConstraint(fields=('listed_in', 'isin'), name='a_bond_is_listed_once'),
        ),
    ]
