"""UK natural gas and UK electricity: Sections S, T, W, X, III, JJJ and UUU to XXX."""

from apps.rulebook.families.gas_power import delivery, money, options, terms, timetable  # noqa: F401
