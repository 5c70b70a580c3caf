from django.db import migrations

from apps.members.sealing import recovery_digest, seal


def seal_second_factors(apps, schema_editor):
    devices = apps.get_model('otp_totp', 'TOTPDevice').objects
    for pk, key in list(devices.values_list('pk', 'key')):
        # Raw, so that the parent's row and its count of used codes are left as they are.
        apps.get_model('members', 'Authenticator')(pk=pk, sealed_secret=seal(key)).save_base(raw=True)
    devices.update(key='')
    codes = apps.get_model('otp_static', 'StaticToken').objects
    for pk, code, user_id in list(codes.values_list('pk', 'token', 'device__user_id')):
        codes.filter(pk=pk).update(token=recovery_digest(code, user_id))


class Migration(migrations.Migration):

    dependencies = [
        ('members', '0002_authenticator'),
        ('otp_static', '0003_add_timestamps'),
    ]

    operations = [migrations.RunPython(seal_second_factors)]
