"""The raw files of the inbox: the fields that each kind has, and the headers known without a mapping."""

from data_contracts.tables import Column, Table


def _field(name: str, meaning: str, headers: str = "", optional: bool = False) -> Column:
    return Column(name, "string", meaning, headers=tuple(filter(None, headers.split("|"))), optional=optional)


LINE = _field(
    "line",
    "The line.",
    "line name|line id|line code|lines|route id|route|route name|路線|線別|路線別|线路",
    True,
)
DATE = _field(
    "date",
    "The date, with or without a time.",
    "service date|business date|operating date|incident date|travel date|trip date|start date|entry date"
    "|日期|營運日|營運日期|發生日期|交易日期",
    True,
)
DATE_PARTS = (
    _field(
        "year",
        "The year, where it has a column of its own.",
        "yr|yyyy|年|年份|년|연도|año|anio|ano|année|jahr",
        True,
    ),
    _field(
        "month",
        "The month of a date in three columns, or the month that typical days stand for.",
        "year month|年月|月|月份|월|mes|mês|mois|monat",
        True,
    ),
    _field("day", "The day of the month.", "day of month|dd|日|일|día|dia|jour|tag", True),
)

INCIDENT_LOG = Table(
    "incident_log",
    "One entry of an incident log. It needs a date, and a duration or an end.",
    (
        _field(
            "occurred_at",
            "When it began.",
            "started at|start|datetime|timestamp|occurred|發生時間|開始時間|发生时间|开始时间",
            True,
        ),
        DATE,
        *DATE_PARTS,
        _field("time", "The time of day.", "start time|incident time|時間|时间|時刻", True),
        _field(
            "duration_min",
            "Minutes for which it held trains up.",
            "duration minutes|duration mins|delay min|delay minutes|delay mins|min delay|minutes delay"
            "|duration|delay|minutes|延誤分鐘|延誤時間|延誤時間(分)|延誤時間(分鐘)|影響時間|持續時間|延误时间",
            True,
        ),
        _field(
            "ended_at",
            "When it ended, with or without a date.",
            "end|end time|cleared at|resolved at|結束時間|排除時間|恢復時間|结束时间",
            True,
        ),
        _field("end_date", "The date of the end, if it has its own column.", "結束日期|结束日期", True),
        LINE,
        _field(
            "location",
            "A station, two with ' - ' or ' to ' between, or a list.",
            "station|station name|stations|place|stop|地點|發生地點|位置|車站|站名|地点|车站",
        ),
        _field(
            "cause",
            "The cause, or its code.",
            "cause code|reason|code|category|incident type|原因|事故原因|故障原因|事件類別|類別",
        ),
        _field(
            "id",
            "What identifies the incident. Rows that share it are one incident.",
            "incident id|incident no|incident number|incident ref|incident reference|event id|event number"
            "|disruption id|ref|reference|事件編號|事故編號|事件编号|事故编号",
            True,
        ),
        _field(
            "revision",
            "A number or a time that is higher in a row that corrects another.",
            "rev|version|updated at|last updated|modified at|last modified|更新時間|更新时间|版本",
            True,
        ),
        _field(
            "train",
            "The train, in a log with a row for each delayed train.",
            "train id|train no|train number|headcode|車次|车次",
            True,
        ),
    ),
)

MOVEMENTS = Table(
    "movements",
    "One train at one station. It needs a departure, an arrival or both.",
    (
        _field(
            "train",
            "What identifies the trip or the train.",
            "train id|train no|train number|trip|trip id|trip uid|headcode|車次|车次",
        ),
        _field("station", "The station.", "station name|station id|stop name|stop id|stop|車站|站名|车站"),
        _field(
            "departed_at",
            "When it left.",
            "departed|departure|departure time|actual departure|actual departure time|離站時間|离站时间",
            True,
        ),
        _field(
            "arrived_at",
            "When it arrived.",
            "arrived|arrival|arrival time|actual arrival|actual arrival time|到站時間|到站时间",
            True,
        ),
        DATE,
        LINE,
    ),
)

WHEN = (
    DATE,
    _field("hour", "The clock hour.", "hour of day|hr|時段|小時|时段|小时", True),
    _field(
        "time",
        "The time of day, with or without a date.",
        "datetime|timestamp|entry time|tap in time|start time|departure time|時間|進站時間|时间|进站时间",
        True,
    ),
    _field("period", "A named part of the day.", "time period name|time period|period name|time band", True),
    _field(
        "day_type",
        "The kind of day, or the day of the week, in a file with no dates.",
        "day type name|日型|日別",
        True,
    ),
    *DATE_PARTS,
    _field(
        "days", "How many days a count adds up.", "number service days|service days|number of days|天數", True
    ),
)
ORIGIN = _field(
    "origin",
    "Where the trip began.",
    "origin station|origin name|from|from station|entry station|ent station|start station|boarding station"
    "|entry|進站|起站|起點|進站車站|进站",
)
DESTINATION = _field(
    "destination",
    "Where the trip ended.",
    "destination station|destination name|dest|to|to station|exit station|ext station|end station"
    "|alighting station|exit|出站|迄站|訖站|終點|出站車站",
)
PASSENGERS = _field(
    "passengers",
    "How many made the trip.",
    "passenger count|riders|ridership|trips|trip count|journeys|pax|count|人次|人數|運量|旅次|人数|客流量",
)
STATION = _field("station", "The station.", "station name|stop name|stop|車站|站名|站別|车站")
MOVEMENT = _field("movement", "Whether the row counts entries or exits, where one column has both.", "", True)
COUNTER = _field(
    "counter",
    "The counter that a `cumulative` reading is of. Several headers make up one name.",
    "unit|scp|c/a|gate|gate id|turnstile|turnstile id|device|device id|counter id|sensor|sensor id",
    True,
)

OD = Table("od", "Passengers between two stations.", (*WHEN, LINE, ORIGIN, DESTINATION, PASSENGERS))
TRIPS = Table("trips", "One trip.", (*WHEN, LINE, ORIGIN, DESTINATION))
BOARDINGS = Table(
    "boardings",
    "Passengers who board and leave one direction's trains at one station.",
    (
        *WHEN,
        LINE,
        _field("direction", "The trains' direction.", "direction name|direction id|bound|dir|方向"),
        STATION,
        _field("boardings", "Passengers who board.", "ons|total ons|on|board|上車|上車人次|上車人數|上车"),
        _field(
            "alightings", "Passengers who leave.", "offs|total offs|off|alight|下車|下車人次|下車人數|下车"
        ),
    ),
)
ENTRIES_EXITS = Table(
    "entries_exits",
    "Passengers through one station's gates.",
    (
        *WHEN,
        LINE,
        STATION,
        _field("entries", "Passengers who enter.", "entry|in|tap ins|進站|進站人次|進站人數|进站"),
        _field("exits", "Passengers who leave.", "exit|out|tap outs|出站|出站人次|出站人數"),
    ),
)
OD_MATRIX = Table("od_matrix", "One station's trips, with a column for each other station.", (*WHEN, LINE))
STATION_MATRIX = Table("station_matrix", "Entries, or exits, with a column for each station.", (*WHEN, LINE))

RIDERSHIP_SHAPES = {
    shape.name: shape for shape in (OD, TRIPS, BOARDINGS, ENTRIES_EXITS, OD_MATRIX, STATION_MATRIX)
}
RIDERSHIP_FIELDS = (
    *dict.fromkeys(name for shape in RIDERSHIP_SHAPES.values() for name in shape.column_names),
    MOVEMENT.name,
    COUNTER.name,
)
