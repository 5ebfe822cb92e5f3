"""What the words in a column of statuses or of access say. Each judge gives None for words that it does not know."""

import re

from solver.formats.tables import header_key

FLAGS = dict.fromkeys(("yes", "y", "true", "1", "x", "✓", "ja", "oui", "sí", "si", "wahr", "vrai"), True)
FLAGS |= dict.fromkeys(("no", "n", "false", "0", "nein", "nee", "non", "falsch", "faux"), False)
FLAGS |= {"1.0": True, "0.0": False}  # as a data frame writes a column with gaps

_NEGATION = re.compile(
    r"^(?:(?:currently|temporarily|temp\.?|derzeit)\s)?(?:not|non|no|never|nicht|pas|niet)[\s_-]+"
    r"(?:(?:yet|longer|currently|mehr|encore)[\s_])?|^un(?=deliv|fulfil|confirm|avail)"
)
# The patterns below meet a text without its spaces, case and accents.
_DEAD = re.compile(
    r"^[pt]$|outof|inoperat|nonoperat|planned|planning|future|propos|remov|decommiss|closed|inactiv|inaktiv|unavail|"
    r"offline|(?<!de)fault|broken|defe[ck]t|construction|soon|maintenance|disabled|blocked|retired|sold|workshop|"
    r"repair|offroad|^vor$|^sorn|^down$|de[sz]?a[ck]tiv|disa(?:ttiv)|(?:de|un)install|dismantl|suspend|discontinu|"
    r"withdrawn|damaged|vandal|scrapped|writtenoff|disposed|cancel|^dead|^tobe|^awaiting|^pending|^onorder|^was|"
    r"^opens|^opening|^ingarage|^inforserv|ausserbetrieb|wartung|werkstatt|geplant|planung|gestort|storung|imbau|"
    r"stillgelegt|abgebaut|horsservice|enprojet|enpanne|entravaux|ferme|indisponi|buitendienst|buitengebruik|"
    r"storing|fueradeservicio|fuoriservizio"
)
# Only at the start: any word that we do not know may turn the meaning round.
_ALIVE = re.compile(
    r"(?:is|currently|fully|partly|partially|now)?(?:e$|ok$|operati|inoperation|inservice|availab|activ|actif|open|"
    r"online|inuse|(?:un)?occupied|busy|free|idle|charging|working|functional|live|ready|reserved|existing|installed|"
    r"commissioned|onroad|(?:in)?betrieb|verfugbar|aktiv|frei|belegt|enservice|disponible|ingebruik|beschikbaar|"
    r"enservicio)"
)
_OFF = re.compile(
    r"^(?:canc|cxl)d?$|cancel|void|delet|refund|reject|declin|(?<!house)hold|draft|quot|postpon|suspend|inactiv|storn|annul|"
    r"anulad|abgesagt|gesperrt|donotdeliver"
)
_DONE = re.compile(r"(?:delivered|completed?|fulfilled|done|closed|collected|(?:aus)?geliefert|erledigt|livree?)$")
_DUE = re.compile(
    r"open|new|pending|confirm|ready|plan|schedul|process|paid|releas|activ|pack|pick|book|accept|approv|assign|"
    r"await|todo|^ok$|offen|^neu|bestatigt|freigegeben|bereit"
)
_OWN_PEOPLE = re.compile(r"(?:staff|employees?|residents?|fleet|taxis?|permitholders?)(?:use)?only")
_PRIVATE = re.compile(
    r"^priv|reserv|restrict|staff|employee|resident|fleet|permit|only|^no$|^false$|nonpublic|"
    r"no(?:t|topento|topentothe)?public|nichtoffentlich"
)
_PUBLIC = re.compile(
    r"^(?:semi)?public|libre|offentlich|^yes$|^true$|^open|^free|^all|everyone|permissive|unrestrict|customer"
)


def _remark(status: str) -> str:
    """What stands in brackets may take the rest back, as in "Open (closed for works)"."""
    return header_key(status.partition("(")[2])


def in_service(status: str) -> bool | None:
    if (flag := FLAGS.get(status.lower())) is not None:
        return flag
    stated = _NEGATION.sub("", status.lower())
    key = header_key(stated)
    alive = False if _DEAD.search(key) else True if _ALIVE.match(key) else None
    if alive and _DEAD.search(_remark(status)):
        return None
    return alive if stated == status.lower() else False if alive else None


def is_done(status: str) -> bool:
    return _DONE.match(header_key(status)) is not None


def is_due(status: str) -> bool | None:
    stated = _NEGATION.sub("", status.lower())
    key = header_key(stated)
    if stated != status.lower():
        return True if is_done(key) or key in ("planned", "assigned", "scheduled", "started", "cancelled") else None
    if _OFF.search(_remark(status)) and not _OFF.search(key):
        return None
    return False if _OFF.search(key) or is_done(key) else True if _DUE.search(key) else FLAGS.get(key)


def is_public(access: str) -> bool | None:
    key = header_key(access)
    if _OWN_PEOPLE.search(re.sub(r"\W", "", access.lower())):
        return False
    if key.startswith(("public", "unrestrict")):
        return True
    return False if _PRIVATE.search(key) else True if _PUBLIC.search(key) else None
