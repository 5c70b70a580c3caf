from datetime import timedelta

from django.utils import timezone

from apps.notifications.mailing import send_outbox
from apps.notifications.models import Notification
from apps.notifications.reminding import remind
from apps.workflow import clock


def inbox(desk, by):
    return list(desk.user(by).notifications.order_by("pk"))


def reminders(desk, by):
    remind(clock.now())
    return [each.subject.partition("position, ")[2] for each in inbox(desk, by) if each.reminder_of_id]


def test_each_party_is_told_of_an_event_and_of_what_it_now_owes(gasoil, mailoutbox):
    desk = gasoil().through("nominate_range")
    told = inbox(desk, "ALD")[-1]
    assert "BRK nominated Wed 20 Mar 2024" in told.text
    assert "Due from you: Accept or reject the range, by 12:00 GMT on Wed 13 Mar 2024. (Rule K1.5(c))" in told.text
    assert not any("BRK nominated" in each.text for each in inbox(desk, "BRK"))
    assert inbox(desk, "OUT") == []
    assert send_outbox() == len(mailoutbox) > 0
    [mail] = [each for each in mailoutbox if each.subject == told.subject]
    assert (mail.to, desk.delivery().get_absolute_url() in mail.body) == (["ald@sample.invalid"], True)
    assert send_outbox() == 0


def test_a_refused_action_tells_nobody(gasoil):
    desk = gasoil().through("allocate")
    before = Notification.objects.count()
    desk.refused("BRK", "nominate_range", "ALD/BRK", first_day="2024-03-20", lots=21)
    assert Notification.objects.count() == before


def test_reminders_come_before_a_deadline_and_stop_once_it_is_met(gasoil, mailoutbox):
    desk = gasoil("2024-03-11T13:00")
    assert reminders(desk, "ALD") == []
    assert reminders(desk.at("2024-03-11T14:00"), "ALD") == reminders(desk, "ALD") == ["in 1 d 0 h"]
    send_outbox()
    mailoutbox.clear()
    assert reminders(desk.at("2024-03-12T13:00"), "ALD") == ["in 1 d 0 h", "in 1 h 0 min"]
    desk.do("ALD", "tender", lots=20)
    assert len(reminders(desk.at("2024-03-12T13:50"), "ALD")) == 2
    send_outbox()
    assert not [mail for mail in mailoutbox if mail.to == ["ald@sample.invalid"]]  # the unsent one is dropped too


def test_mail_that_fails_is_kept_and_tried_again(gasoil, mailoutbox, monkeypatch):
    def refuse(*args, **kwargs):
        raise OSError("The server is down")

    gasoil()
    with monkeypatch.context() as down:
        down.setattr("django.core.mail.EmailMessage.send", refuse)
        assert send_outbox() == 0
    assert send_outbox() == 0  # it backs off
    waiting = Notification.objects.exclude(mail_due_at=None).update(mail_due_at=timezone.now() - timedelta(seconds=1))
    assert send_outbox() == waiting == len(mailoutbox) > 0


def test_users_text_cannot_add_a_header(gasoil, mailoutbox):
    desk = gasoil().through("nominate_delivery_day")
    desk.do("ALD", "reject_nomination", "ALD/BRK", reasons="No.\r\nBcc: someone@sample.invalid")
    send_outbox()
    [mail] = [each for each in mailoutbox if "rejected" in each.subject and each.to == ["brk@sample.invalid"]]
    assert "Bcc" not in mail.message()


def test_the_inbox_is_ones_own_and_can_be_marked_read(gasoil):
    desk = gasoil().through("allocate")
    newest = inbox(desk, "BRK")[-1]
    assert desk.browser("ALD").get(f"/inbox/{newest.pk}/").status_code == 404
    assert desk.browser("BRK").get(f"/inbox/{newest.pk}/").url == newest.path
    api = desk.api("BRK")
    assert len(api.get("/api/v1/notifications/?unread=true").json()["results"]) == len(inbox(desk, "BRK")) - 1
    api.post("/api/v1/notifications/read/", {"up_to": newest.pk})
    assert api.get("/api/v1/notifications/?unread=true").json()["results"] == []
