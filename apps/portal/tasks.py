from apps.workflow.periodic import every


@every(5)
def send_letters() -> None:
    from apps.portal.access import letters

    letters.send()


@every(600)
def tend_access() -> None:
    from apps.portal.access import attempts, tokens

    attempts.forget_old()
    tokens.warn_of_expiry()
