"""What the words of a header mean, in the languages that operators publish in.

A header is only evidence: a column is mapped when its values agree, and values alone often settle it.
"""

import re
from collections.abc import Sequence

from data_contracts.values.words import movement_in
from warehouse.suggest.spellings import unaccented


def _words(whole: str, within: str) -> re.Pattern[str]:
    """Whole words, and stems that may stand anywhere, as in compounds and in scripts without spaces."""
    return re.compile(rf"(?<![^\W\d])(?:{'|'.join(whole.split())})(?![^\W\d])|{'|'.join(within.split())}")


MEANINGS = {
    "start": _words(
        "o orig from start started began begin ent entry entries enter in on ons board boarding boardings "
        "source dep de desde da von ab van fra fran od z skad asal dari alku kezdet "
        "honnan odkud mista đi",
        "^start ^begin "
        "origin origen origem depart partenza partida herkomst herkunft quell vertrek abfahrt einstieg "
        "einsteig zustieg eintritt eingang instap inchec entrada entree entrat ingres embarque subida "
        "montee salit validac validation pastig wejsc wsiad nastup giris binis baslang masuk inicio inizio "
        "debut beginn anfang poczat откуда отправ вход посадк начал 起 出発 出發 出发 発駅 発生 乗車 入場 "
        "進站 进站 上車 上车 開始 开始 승차 출발 시작 발생 ต้นทาง",
    ),
    "end": _words(
        "d dest to end ended ext exit exits out off offs alight alighting alightings arr target a hasta "
        "ate para nach bis naar til till do dokad fin fim fine ende eind einde slut tujuan ke loppu "
        "hova kam minne đen",
        "^eind ^end(?=zeit|time|date) ^slut "
        "destin arriv ziel bestemming aankomst ankunft ausstieg aussteig austritt ausgang uitstap uitchec "
        "salida saida sortie sortid uscit disces bajada descente desembarque avstig wyjsc wysiad vystup "
        "cikis inis$ bitis keluar llegada chegada termino koniec cleared resolved куда назнач прибыт выход "
        "высадк конец оконч 迄 訖 終 终 到着 着駅 到達 到达 目的 降車 出場 出站 下車 下车 結束 结束 復旧 "
        "하차 도착 종료 ปลายทาง",
    ),
    "station": _words(
        "stn stop stops gare arret halte parada estacao durak",
        "station estacion estacio stazion fermata bahnhof haltestelle stacj przystan stanice zastavk "
        "allomas istasyon stasiun asema σταθμ станци 站 駅 역 สถานี محطة",
    ),
    "place": _words(
        "place where site ort lieu local lugar plaats sted",
        "locati locali ubicaci luogo miejsc место 場所 地點 地点 位置 장소",
    ),
    "count": _words(
        "count counts n num qty total totals sum pax trips rides riders journeys flow volume demand taps "
        "nb nombre numero antal aantal pocet sayi sayisi jumlah",
        "passenger ridership pasajer passageir passager passegger passagier viajer viajes viagens viaggi "
        "voyag afluencia demanda cantidad quantidade usuari validac validation fahrgast fahrten reisende "
        "anzahl reiziger resenar resor matkustaj pasazer liczba cestujic yolcu penumpang utas επιβατ "
        "пассажир количеств поездк 人次 人數 人数 人員 客流 運量 乗客 利用者 件数 인원 승객 이용객 "
        "ผู้โดยสาร ركاب",
    ),
    "other figure": _words(
        "id no nr code key index rank seq lat lon lng km mi miles fare fares price cost age pct percent "
        "share min mins minutes sec seconds year month week zone gap headway train vehicle car card "
        "version",
        "% revenue distan tarif preci preco preis prix prezzo import betrag entfernung fahrzeug 票價 票价 "
        "運賃 距離 距离 金額 收入 요금 번호 番号 編號 代碼",
    ),
    "date": _words(
        "dt day dia jour tag dag",
        "date data datum fecha tarih tanggal paiva дата 日期 日付 年月日 날짜 일자 วันที่ تاريخ",
    ),
    "hour": _words(
        "h hr hh hour hours time ora ore uur tid tijd jam saat",
        "hora heure stunde zeit orario timme tunti godzin hodin czas ωρα час время 時 时 시간 시각 เวลา ساعة",
    ),
    "period": _words(
        "band",
        "period franja faixa fascia tranche plage zeitraum zeitschicht tijdvak 時段 时段 時間帯 시간대",
    ),
    "duration": _words(
        "min mins minutes late lost held duur sure",
        "delay durat durac duree durada dauer verspat retras retard ritard atraso demora vertrag minut "
        "forsen forsink varighet opozn trwani zpozd gecikme keterlambat задерж длительн продолж опоздан "
        "延誤 延误 遅延 遅れ 支障 持續 持续 지연",
    ),
    "cause": _words(
        "code type typ tipo art why syy",
        "caus reason categor kategor motiv motif ursache grund oorzaak orsak arsak przyczyn pricin neden "
        "sebep penyebab причин αιτια 原因 理由 類別 种类 種別 원인 사유 สาเหตุ",
    ),
    "line": _words(
        "line lines route hat rute linje linja",
        "linea linha ligne linie lijn linia linka vonal jalur лини 線 线 호선 노선 สาย",
    ),
    "trains": _words("trains vehicles trenes treni zuge treinen comboios", "поездов 列車 列车 本数 열차"),
    "direction": _words(
        "dir bound sens yon", "direc direz sentido richt riktning kierun направлен 方向 방향"
    ),
}
PERIOD_WORDS = _words(
    "am pm peak midday morning afternoon evening night early late base hvz nvz svz spits dal pico",
    "peak punta valle pointe creuse manana manha tarde noche noite matin soir morgen abend 尖峰 離峰 "
    "高峰 ラッシュ",
)
WEEKEND_WORDS = {
    "saturday": _words(
        "sabato dissabte sobota lordag lauantai szombat cumartesi sabtu", "суббот σαββατ เสาร์"
    ),
    "sunday": _words(
        "domenica diumenge niedziela nedele sondag sunnuntai vasarnap pazar minggu",
        "festiv feriado feiertag воскрес κυριακ 休日 假日 공휴일 อาทิตย์",
    ),
}
"""Beyond those that the reader knows."""
DURATION_UNITS = {
    "seconds": _words("s sec secs sek seg", "second sekund segund секунд saniye 秒 초"),
    "hours": _words("h hr hrs std ore uren", "hours horas heures stunden godzin часов часы 小時 小时"),
    "minutes": _words("m min mins dk", "minut минут мин dakika menit 分 분"),
}


def spaced(header: str) -> str:
    """Return the header in lower case, without accents, and with its words apart."""
    return unaccented(re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", header))


def means(header: str, *meanings: str) -> bool:
    """Return whether the header has a word for any of these meanings."""
    return any(MEANINGS[meaning].search(spaced(header)) for meaning in meanings)


def end_named(header: str, *others: str) -> str | None:
    """Return `start` or `end`, if the words that the other headers do not share name just one of them."""
    shared = {word for other in others for word in re.findall(r"\w+", spaced(other))}
    own = [word for word in re.findall(r"\w+", spaced(header)) if word not in shared]
    # Words such as "de" and "in" say little beside a longer one.
    for words in ([word for word in own if len(word) > 3 or not word.isascii()], own):
        found = {end: max(_matched(end, word) for word in words or [""]) for end in ("start", "end")}
        if found["start"] != found["end"]:
            return max(found, key=found.__getitem__)
    return None


def ends_named(one: str, other: str) -> tuple[str | None, str | None]:
    """Return `end_named` for each of two headers. A short word, as in "Station A", needs its opposite."""
    ends = end_named(one, other), end_named(other, one)
    longer = (re.sub(r"\b[a-z]{1,2}\b", "", spaced(header)) for header in (one, other))
    return ends if all(ends) or any(map(end_named, longer)) else (None, None)


def _matched(meaning: str, word: str) -> int:
    """The letters that match, so that "desembarque" is an end although "embarque" is a start."""
    return max((len(match[0]) for match in MEANINGS[meaning].finditer(word)), default=0)


def movement_of(text: str) -> str | None:
    """Return `entries` or `exits` for a header or a name that says which, by more than a small word."""
    words = " ".join(word for word in re.findall(r"\w+", spaced(text)) if len(word) > 2 or not word.isascii())
    end = end_named(re.sub(r"\b(from|start|end|source|fin|van|von|bis|para|desde|hasta)\b", "", words))
    return {"start": "entries", "end": "exits"}[end] if end else movement_in(words)


def header_score(cells: Sequence[str]) -> int:
    """Return how many cells have a header's words. A row with a figure in it is no header."""
    filled = [cell for cell in cells if cell]
    if any(re.fullmatch(r"[\d\W]+", cell) for cell in filled):
        return 0
    return sum(len(cell) < 60 and ":" not in cell and means(cell, *MEANINGS) for cell in filled)
