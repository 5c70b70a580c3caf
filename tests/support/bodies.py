"""Bodies for any action: plausible, at the edges of what its fields let through, and plainly wrong."""

from django.core.files import File

from apps.rulebook.values import FIRST_YEAR, LAST_YEAR, jsonable
from apps.workflow import clock, fields

WRONG = [10**30, -1, 1e308, "", "a\x00b", "\ud800", "²", "9" * 5000, "0001-01-01T00:00+14:00", True, [], [[]], [None]]
WRONG += [{}, {"\ud800": 1}, {"name": "\ud800\x00", "content_base64": "AA=="}, "9999-12-31T23:59-14:00"]
EDGES = ("plausible", "least", "most")


def form_of(opening):
    return opening.action.form(context={"record": opening.record or opening.action.model(), "user": opening.user})


def filled(field, edge):
    """A value that `field` should let through, so that the action itself has to judge it."""
    pick = EDGES.index(edge)
    if isinstance(field, fields.Form):
        return {name: filled(each, edge) for name, each in field.fields.items() if each.required or edge == "most"}
    if isinstance(field, fields.Upload):
        return {"name": "sample.csv", "content_base64": "YSxiCjEsMgo="}
    if isinstance(field, fields.Several):
        return [filled(field.child, edge)]
    if isinstance(field, fields.Choice):
        values = [value for value, _, barred in field.options() if not barred] or ["none"]
        return values[-1 if edge == "most" else 0]
    if edge == "plausible" or isinstance(field, fields.Text):
        for hint in (field.hint(name) for name in ("sample", "suggest") if isinstance(field, fields.Described)):
            if hint is not None and not isinstance(hint, File):
                return jsonable(hint)
    if isinstance(field, fields.Whole):
        return (max(field.min_value or 0, 1), field.min_value, field.max_value)[pick]
    if isinstance(field, fields.Figure):
        most = field.max_value or "9" * field.max_whole_digits
        return str((1, field.min_value or 0, most)[pick])
    if isinstance(field, fields.Day | fields.Instant):
        day = (str(clock.now().date()), f"{FIRST_YEAR}-01-01", f"{LAST_YEAR}-12-31")[pick]
        return day if isinstance(field, fields.Day) else f"{day}T12:00"
    if isinstance(field, fields.Flag):
        return edge == "most"
    if isinstance(field, fields.TimeOfDay):
        return ("12:00", "00:00", "23:59")[pick]
    return ("Sample", "0", "é" * (getattr(field, "max_length", None) or 200))[pick]


def bodies(opening, tried, thorough):
    """The upper edge or, if `thorough`, each edge of each field. Wrong values go to each sort of field once."""
    if not opening.offered:
        yield from [{}] if thorough else []
        return
    form = form_of(opening)
    plausible, least, most = (filled(form, edge) for edge in EDGES)
    plausible = plausible if opening.sound is None else opening.sound
    yield from (plausible, least, most, {}) if thorough else [most]
    for name, field in form.fields.items():
        if thorough:
            yield from ({**plausible, name: filled(field, edge)} for edge in EDGES)
        sort = (type(field), type(getattr(field, "child", None)), getattr(field, "key", "") == "pk")
        if sort not in tried:
            tried.add(sort)
            yield from ({**plausible, name: value} for value in WRONG)
