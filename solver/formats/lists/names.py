"""The headers that fields go by, besides their own name and label. Commas separate them, the likeliest first."""


def _each(*choices: str) -> str:
    """Every header made of one word from each of the choices, in which "_" stands for no word."""
    names = [""]
    for words in choices:
        names = [f"{name} {word}".strip(" _") for name in names for word in words.split()]
    return ",".join(names)


def identity(things: str, numbered: str = "") -> dict[str, str]:
    """A column headed by one of the `things` holds names, and one headed by a `numbered` thing holds ids."""
    ids = [
        f"{noun} {word}"
        for nouns in (numbered, things)
        for word in ("id", "no", "number", "code", "ref", "nr", "reference", "nummer")
        for noun in nouns.split()
    ]
    ids += ["code", "ref", "reference", "no", "nr", "number", "key", *numbered.split()]
    names = [*(f"{noun} name" for noun in f"{numbered} {things}".split()), *things.split()]
    return {"id": ",".join(ids), "name": ",".join([*names, "title,label,description,nom,nombre,naam,nome"])}


def _clock(words: str) -> str:
    owners = ("", "order ", "window ", "time window ", "tw ", "delivery ", "vehicle ", "shift ", "time ")
    return ",".join(f"{owner}{word}{end}" for word in words.split() for owner in owners for end in ("", " time"))


def _nth(number: int, ordinal: str, words: str) -> str:
    owners = ("window", "time window", "tw", "slot")
    forms = ["{word} {number}", "{word} time {number}", "{ordinal} {word}"]
    forms += [form for owner in owners for form in (f"{owner} {{number}} {{word}}", f"{owner} {{word}} {{number}}")]
    forms += [f"{{ordinal}} {owner} {{word}}" for owner in owners]
    return ",".join(form.format(word=word, number=number, ordinal=ordinal) for word in words.split() for form in forms)


_START, _END = "opens open opening earliest start from begin von", "closes close closing latest end until to bis"
_EARLIEST = (
    _clock("open opening earliest start from begin")
    + ",not before,after,deliver after,earliest arrival,von,van,desde,début"
)
_LATEST = _clock("close closing latest due end until to") + ",due date,deadline,not after,latest arrival,bis,tot,hasta"
_LATEST += ",before,deliver before"
_SHIP = "_ delivery shipping ship-to customer drop destination"
_WINDOWS = "window time-window slot time-slot delivery-window zeitfenster tw hours opening-hours"
_PRICE = "price,energy price,electricity price,cost per kwh,tariff,price kwh,preis,strompreis"
_CURVE = "charging curve,power,kw,max power,charge power,max charging power"
_CONNECTORS = (
    "connector,connector type,connector types,ev connector types,connection type,plug type,plug types,socket type,"
    "plug,socket,inlet,charging port,charge port,steckertyp,steckertypen,stecker,type prise,type de prise,connecteur"
)
_STATUS = "status code,state of order,statut,estado,stato,zustand"
_LATE = "late cost,lateness cost,late penalty"

_PLACE = {
    "lat": "gps lat,geo lat,breitengrad,breite,latitud,latitudine,breedtegraad,consolidated latitude,ylatitude,"
    "address info latitude,north,south",
    "lon": "lng,long,gps lon,geo lon,längengrad,laengengrad,länge,longitud,longitudine,lengtegraad,"
    "consolidated longitude,xlongitude,address info longitude,west,east",
    "position": "lat lng,lat lon,lat long,coordinates,gps,lon lat,lng lat,long lat,longitude latitude,coords,"
    "gps coordinates,geolocation,geometry,wkt,koordinaten,coordonnées,coordonneesXY,coordenadas",
    "x": "x coord,x coordinate,easting",
    "y": "y coord,y coordinate,northing",
    "address": _each(_SHIP, "address") + ",full address,formatted address,site address,location address,adresse,"
    "anschrift,lieferadresse,adres,afleveradres,adresse de livraison,adresse station,ad station,dirección,indirizzo",
    "street": _each(_SHIP, "street street-address street-name address-line-1 address-1 street-1") + ",addr1,addr,road,"
    "thoroughfare,straße,str,straße nr,straße und hausnummer,straße hausnummer,street and number,street no and name,"
    "straat,straatnaam,rue,voie,calle,via,address info address line 1",
    "house_number": "house no,house nr,house,street number,street no,building number,hausnummer,hausnr,hnr,"
    "huisnummer,huisnr,numéro de rue,civico",
    "address_2": _each(_SHIP, "address-line-2 address-2 street-2") + ",addr2",
    "postcode": _each(_SHIP, "postcode postal-code zip zip-code") + ",plz,postleitzahl,code postal,cp,cap,npa,"
    "código postal,consolidated code postal,address info postcode",
    "town": _each(_SHIP, "town city") + ",town city,post town,locality,village,suburb,municipality,ort,stadt,gemeinde,"
    "plaats,woonplaats,ville,commune,ciudad,localidad,città,comune,consolidated commune,address info town",
    "opens": f"{_EARLIEST},{_nth(1, 'first', _START)}",
    "closes": f"{_LATEST},{_nth(1, 'first', _END)}",
    "window": "delivery window,time slot,slot,opening hours,zeitfenster,time windows,windows,delivery hours,"
    "delivery slot,business hours,opening times,open hours,operating hours,hours of operation,access days time,"
    f"access hours,öffnungszeiten,lieferzeit,lieferfenster,horaires,créneau,tijdvenster,horario,{_each(_WINDOWS, '1')},"
    f"{_each('first', _WINDOWS)}",
    "status": _STATUS,
}
_LUNCH = "closed lunch lunch-break lunch-closure closure break mittagspause pause"

CUSTOMERS = (
    _PLACE
    | identity(
        "customer cust client kunde kunden klant cliente company firma stop location site recipient consignee",
        "order job delivery shipment consignment auftrag auftrags bestellung bestell commande pedido",
    )
    | {
        "demand": "load,quantity,qty,weight,parcels,packages,pallets,boxes,units,amount,size,kg,menge,gewicht,poids,"
        "peso,delivery weight,delivery quantity,delivery load,delivery kg,drop weight,colli,colis,pakete",
        "unit_demand": "weight each,weight per unit,weight per item,item weight,kg each,stückgewicht,einzelgewicht",
        "volume": "vol,m3,cbm,cube,cubic metres,cubic meters,delivery volume,order volume,total volume,volumen",
        "pickup": _each("pickup pickups collect collection collections return returns", "_ weight load quantity qty kg")
        + ",to collect,empties,abholung,abholmenge,abholgewicht,retoure,retour",
        "pickup_volume": _each("pickup collect collection return returns", "volume vol m3") + ",abholvolumen",
        "service_min": "service,service duration,duration,stop time,stop duration,time on site,dwell time,"
        "unloading time,dauer,minutes,mins,minutes on site,on site,time at stop,minutes at stop,stay,visit duration,"
        "handling time,servicezeit,standzeit,durée,temps de service",
        "parking_min": "parking,parking duration,parking minutes,park time,setup,setup time,parkzeit",
        "opens_2": _nth(2, "second", _START),
        "closes_2": _nth(2, "second", _END),
        "window_2": f"{_each(_WINDOWS, '2')},{_each('second alternative', _WINDOWS)}",
        "closed": f"{_each(_LUNCH)},closed periods,closed between,closed for lunch,closed hours,no delivery,fermeture",
        "closed_from": _each(_LUNCH, "from start starts begin von"),
        "closed_until": _each(_LUNCH, "until to end ends till bis"),
        "ready": "ready time,ready at,ready from,goods ready,order ready,release,release time,released,ready at depot,"
        "available at depot,bereit ab",
        "needs": "skills,skill,required skills,skills required,requires,requirements,requirement,vehicle requirements,"
        "equipment,required equipment,equipment needed,anforderungen",
        "phone": _each("_ contact customer delivery shipping", "phone telephone tel mobile", "_ number no")
        + ",cell,telefon,telefonnummer,handy,téléphone,telefoon,teléfono,telefono",
        "notes": _each("_ delivery driver order special", "notes note instructions comments comment remarks remark")
        + ",bemerkung,bemerkungen,hinweis,hinweise,notiz,lieferhinweis,commentaire,remarques,opmerking,notas",
        "late_cost_per_min": _LATE,
        "skip_cost": "drop penalty",
        "status": f"order status,delivery status,job status,fulfilment status,fulfillment status,{_STATUS}",
        "day": _each("delivery service ship planned scheduled visit route requested job drop", "date day")
        + ",date of delivery,deliver on,date,weekday,lieferdatum,liefertag,liefertermin,datum,tag,wochentag,"
        "date de livraison,date livraison,jour,leverdatum,fecha de entrega,fecha",
        "row_type": _each("_ stop order job task row record service", "type kind")
        + ",activity,action,task,operation,direction,pickup delivery,delivery pickup,pickup or delivery,art,typ",
        "item": _each("item line line-item product article", "_ no number id code name description")
        + ",sku,order line,goods,artikel,artikelnummer,artikelnr,pos,produkt,produit",
    }
)
DEPOTS = (
    _PLACE
    | identity("depot warehouse hub location site")
    | {
        "window": f"{_PLACE['window']},hours",
        "late_cost_per_min": _LATE,
        "price_per_kwh": _PRICE,
        "reload_min": "reload,reloading,reloading time,reload duration,loading time,load time,turnaround,"
        "turnaround time,ladezeit,beladezeit",
    }
)
_VEHICLE = identity("vehicle van truck fahrzeug")
_BREAK = "break lunch lunch-break rest pause"
VEHICLES = {
    "id": f"registration,plate,licence plate,license plate,number plate,reg,kennzeichen,{_VEHICLE['id']}",
    "name": f"vehicle type,model,type,{_VEHICLE['name']}",
    "driver": "driver name,assigned driver,fahrer,chauffeur,conducteur,conductor",
    "depot": "depot id,assigned depot,home depot,base,start depot,start location",
    "count": "quantity,qty,vehicles,number of vehicles,available,anzahl",
    "capacity": "vehicle capacity,payload,max load,max payload,weight capacity,capacity weight,load capacity,"
    "max weight,nutzlast,zuladung,charge utile",
    "volume_capacity": "volume,max volume,capacity volume,load volume,cargo volume,load space,m3,cbm,ladevolumen",
    "skills": "skill,equipment,features,capabilities,ausstattung",
    "battery_kwh": "battery capacity,battery size,kwh,usable battery,batterie,akku,akkukapazität,batteriekapazität",
    "kwh_per_km": "energy consumption,energy use,consumption rate,efficiency,verbrauch,consommation,kwh/100km,"
    "kwh per 100 km,wh/km,wh per km,mi/kwh,miles per kwh,km/kwh,km per kwh",
    "range_km": "real range,wltp range,electric range,reichweite,autonomie",
    "min_soc": "reserve,min charge,min battery",
    "max_soc": "max charge,max battery,charge limit",
    "start_soc": "initial soc,start charge",
    "end_soc": "final soc,end charge,return soc,end battery",
    "curve": f"{_CURVE},dc power,max dc,max dc power,dc charging,dc limit,dc",
    "height_m": "vehicle height,overall height,fahrzeughöhe,höhe,hauteur",
    "weight_t": "gross vehicle weight,gvw,gvwr,gvm,gesamtgewicht,zulässiges gesamtgewicht,zgg,ptac",
    "max_ac_kw": "max ac,ac power,max ac power,ac charging,ac charger,onboard charger,ac max,ac",
    "connectors": f"{_CONNECTORS},plugs",
    "shift_start": f"{_EARLIEST},{_clock('ready')}",
    "shift_end": _LATEST,
    "shift": "working hours,shift hours,shift time,time window,arbeitszeit,schicht",
    "max_route_min": "max time,max duration,max route time,max route,max hours,max working time",
    "break_min": _each(_BREAK, "_ duration length time minutes") + ",pausendauer",
    "break_opens": _each(_BREAK, "from start starts earliest begin after start-time window-start earliest-start von")
    + ",earliest break",
    "break_closes": _each(_BREAK, "latest until to by before window-end latest-start bis") + ",latest break",
    "break_ends": _each(_BREAK, "end ends end-time finish"),
    "break_window": _each(_BREAK, "window between slot"),
    "max_trips": "trips,max trips,trips per day,number of trips,max tours,tours,rounds,touren",
    "returns": "return,return to depot,returns to depot,back to depot,round trip",
    "end_depot": "end location,finish depot,return depot,ends at,final depot",
    "fixed_cost": "daily cost,vehicle cost",
    "cost_per_km": "distance cost,km cost",
    "cost_per_mile": "mile cost,cost per mi",
    "cost_per_hour": "wage,hourly cost,hourly rate,driver cost",
    "status": f"vehicle status,availability,{_STATUS}",
}
CHARGER_TYPES = identity("charger type") | {
    "curve": _CURVE,
    "connectors": _CONNECTORS,
    "setup_min": "setup",
    "price_per_kwh": _PRICE,
    "session_fee": "fee,connection fee",
}
QUEUE_PROFILES = identity("profile queue") | {"mean_service_min": "session length", "arrivals_per_hour": "arrivals"}
_STATION = identity("station site location")
STATIONS = _PLACE | {
    "id": f"id station itinerance,id station,charge device id,ladeeinrichtungs id,{_STATION['id']},id station local",
    "name": f"nom station,n station,location title,address info title,{_STATION['name']},anzeigename,"
    "standortbezeichnung,betreiber",
    "window": f"{_PLACE['window']},hours",
    "type": "charger,chargers,chargers type",
    "power_kw": "kw,max power,rated power,charging power,output,power output,rated output,puissance nominale,puissance,"
    "puiss max,leistung,ladeleistung,nennleistung,nennleistung ladeeinrichtung,anschlussleistung,vermogen,potencia",
    "plugs": "number of plugs,connectors,ports,stalls,sockets,outlets,charge points,number of points,points,"
    "total plugs,total connectors,plug count,no of plugs,no of connectors,no of sockets,number of sockets,"
    "number of connectors,connector count,number of chargers,nbre pdc,anzahl ladepunkte,ladepunkte",
    "connector": f"{_CONNECTORS},connectors",
    "current": "current type,ac dc,charge method,power type,stromart",
    "slow_plugs": "ev level2 evse num,level 2,ac plugs,slow plugs",
    "fast_plugs": "ev dc fast count,ev dc fast num,dc fast,dc plugs,fast plugs",
    "queue": "profile",
    "price_per_kwh": _PRICE,
    "availability": "uptime,reliability",
    "status": "charge device status,status type,status type title,operational status,station status,device status,"
    f"betriebsstatus,état,{_STATUS}",
    "access": "access code,access type,usage type,usage type title,condition acces,groups with access code,usage,"
    "public private,accessibility,zugang,accès",
}
