"""The readings and settings that the family's data files name."""

from apps.rulebook.register import Reading, Setting
from apps.rulebook.values import to_time

Reading(
    "index-payment-time",
    "NNNNNN.1",
    "The 10:00 payment time is printed under the MSCI futures only. It is applied to every future of the Table.",
)
Reading(
    "index-2024-times",
    "MMMMMM.4(a)",
    "The 2024 Table comes without procedures, so the times of the 2016 Section NNNNNN are carried forward.",
)
Reading(
    "msci-five-quarters",
    "MMMMMM Table",
    "The 2016 Table names every month for MSCI World USD and MSCI Europe EUR, but opens only five quarterly months"
    " to trading. Only quarterly months are accepted.",
)
Reading(
    "msci-europe-option-expiry",
    "BBBBBB.3",
    "The Table and the procedures disagree on the MSCI Europe option. The procedures are followed: exercise on the"
    " agreed day, the EDSP one market day later, and payment one more after that.",
)
Reading(
    "share-option-market-day",
    "IIIII.1(b)",
    "A share option's market day does not mention banks. The same calendar is used as for the other equity contracts.",
)

Setting("index_trading_ceases", "MMMMMM.4(a)", "The London time at which an ESG index future stops trading.", to_time)
Setting(
    "index_weighting_error_deadline",
    "MMMMMM.6(a)",
    "The last London time for reporting a weighting error in an ESG index.",
    to_time,
)
Setting("occ_settlement_time", "4504(c)", "The New York time at which OCC settles a mini MSCI future.", to_time)
