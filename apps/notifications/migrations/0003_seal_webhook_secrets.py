from django.db import migrations, models

from apps.members.sealing import seal


def seal_secrets(apps, schema_editor):
    webhooks = apps.get_model('notifications', 'Webhook').objects
    for pk, secret in list(webhooks.values_list('pk', 'sealed_secret')):
        webhooks.filter(pk=pk).update(sealed_secret=seal(secret))


class Migration(migrations.Migration):

    dependencies = [
        ('notifications', '0002_initial'),
    ]

    operations = [
        migrations.RenameField(model_name='webhook', old_name='secret', new_name='sealed_secret'),
        migrations.AlterField(model_name='webhook', name='sealed_secret', field=models.TextField()),
        migrations.RunPython(seal_secrets),
    ]
