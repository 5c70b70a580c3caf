import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('gasoil', '0001_initial'),
        ('members', '0001_initial'),
    ]

    operations = [
        migrations.AddField(
            model_name='gasoildelivery',
            name='inspector',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='members.provider'),
        ),
        migrations.AddField(
            model_name='gasoildelivery',
            name='second_inspector',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='members.provider'),
        ),
        migrations.AddField(
            model_name='gasoildelivery',
            name='installation',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='gasoil.installation'),
        ),
        migrations.AddField(
            model_name='nonworkingday',
            name='installation',
            field=models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='non_working_days', to='gasoil.installation'),
        ),
        migrations.AddField(
            model_name='parcel',
            name='position',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='parcels', to='gasoil.gasoilposition'),
        ),
        migrations.AddField(
            model_name='gasoildelivery',
            name='parcel',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='gasoil.parcel'),
        ),
    ]
