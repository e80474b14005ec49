"""Support levels such as "NBD" or "8x5x4", which people write where a repair time belongs."""

import re

_LEVEL = re.compile(
    r"(?:(?P<hours>\d{1,2})\s*[x×/*]\s*(?P<days>[57])(?:\s*[x×/*]\s*|\s+|(?=\D)|$))?"
    r"(?:(?P<next_day>nbd|next[ -](?:business|working)[ -]day)"
    r"|(?P<business_days>\d)\s*(?:bd|(?:business|working) days?)"
    r"|(?P<within>\d{1,2})\s*(?:h|hrs?|hours?)?)?"
)
_WEEK = 168


def refuse_service_level(value: object) -> None:
    """A level promises a response, in working hours. What a repair takes is for the user to say."""
    found = _LEVEL.fullmatch(value.strip().lower()) if isinstance(value, str) else None
    if not found or not (found["hours"] or found["next_day"] or found["business_days"]):
        return
    if found["next_day"] or found["business_days"]:
        # The day ends, on average, half a working day later than it would by the hour.
        mean = _mean_wait(8, 5, 8 * int(found["business_days"] or 1) + 4)
    else:
        mean = _mean_wait(int(found["hours"]) or 8, int(found["days"]), int(found["within"] or 4))
    raise ValueError(
        f'"{value}" is a support level, not a time. Give the mean hours from a failure to its '
        f'repair, nights and weekends included. Here that is about "{mean:.0f} h", plus the time '
        "to find the fault and fit the part."
    )


def _mean_wait(hours: int, days: int, working_hours: int) -> float:
    """The mean wait from a random hour of the week until so many working hours have passed."""
    total = 0
    for start in range(_WEEK):
        now, left = start, working_hours
        while left:
            left -= now % 24 < hours and now % _WEEK // 24 < days
            now += 1
        total += now - start
    return total / _WEEK
