from apps.notifications.mailing import send_outbox
from apps.notifications.reminding import remind
from apps.workflow import clock
from apps.workflow.periodic import every


@every(10)
def send_reminders() -> None:
    remind(clock.now())


@every(3)
def send_mail() -> None:
    send_outbox()
