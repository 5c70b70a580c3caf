from apps.notifications import feed, webhooks
from apps.notifications.digest import send_digests
from apps.notifications.mailing import send_outbox
from apps.notifications.reminding import remind
from apps.notifications.turns import alone
from apps.workflow import clock
from apps.workflow.periodic import every


@every(10)
def send_reminders() -> None:
    remind(clock.now())


@every(3)
def send_mail() -> None:
    alone(send_outbox)


@every(2)
def number_events() -> None:
    feed.number_entries()


@every(2)
def collect_webhook_events() -> None:
    webhooks.collect()


@every(3)
def send_webhooks() -> None:
    alone(webhooks.deliver)


@every(300)
def send_morning_digests() -> None:
    send_digests(clock.now())
