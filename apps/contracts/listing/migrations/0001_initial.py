from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
    ]

    operations = [
        migrations.CreateModel(
            name='Cycle',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('product', models.CharField(max_length=80, unique=True)),
                ('status', models.CharField(choices=[('listing', 'Lists itself'), ('stuck', 'Needs a setting'), ('on_request', 'Listed when it is traded'), ('withdrawn', 'No longer listed')], max_length=10)),
                ('detail', models.TextField(blank=True)),
                ('listed_to', models.CharField(blank=True, max_length=10)),
                ('cycle_ends', models.CharField(blank=True, max_length=10)),
                ('checked_on', models.DateField()),
                ('reference_stamp', models.UUIDField()),
            ],
            options={
                'abstract': False,
            },
        ),
    ]
