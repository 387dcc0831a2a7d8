"""Reads [rule, start, zone, count] lists as JSON, and prints the instants that python-dateutil gives for each."""
import json
import sys
from datetime import datetime
from itertools import islice
from zoneinfo import ZoneInfo

from dateutil.rrule import rrulestr


def expand(rule, start, zone, count):
    walls = islice(rrulestr(rule, dtstart=datetime.fromisoformat(start)), count)
    # Python too moves a skipped time forward by the gap, and takes a repeated one the first time.
    return sorted({int(wall.replace(tzinfo=ZoneInfo(zone)).timestamp()) * 1000 for wall in walls})


print(json.dumps([expand(*case) for case in json.load(sys.stdin)]))
