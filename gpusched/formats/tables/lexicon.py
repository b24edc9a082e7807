"""The words of planners' headings, in lower case and without accents.

They are English, German, French, Spanish, Italian, Portuguese, Dutch, Polish and Swedish, with a
few of other languages. A word is evidence for a role; `headings.py` weighs it.
"""

from gpusched.problems.shifts import DAY, HOUR, MINUTE, WEEK


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


# Within a role, earlier words are the better evidence.
_ROLES = {
    "job": """job jobb workorder wo order part product item lot batch project sku article workpiece
        auftrag bestellung werkstuck teil produkt artikel los commande ordre travail produit tache
        trabajo pedido orden producto pieza lote tarea commessa ordine lavoro prodotto articolo
        lotto ordem trabalho produto peca tarefa opdracht bestelling zlecenie zamowienie zadanie
        zakazka заказ 订单 工件 parca siparis task""",
    "machine": """machine resource workcenter workcentre center centre workstation station equipment
        mach mc maschine anlage arbeitsplatz ressource poste maquina recurso centro macchina
        risorsa equipamento maszyna stanowisko maskin stroj станок 机器 设备 tezgah makine
        processor stage""",
    "duration": """duration time runtime dur pt p dauer zeit duree temps duracion tiempo durata
        tempo duracao duur tijd czas tid doba время 时间 工时 sure length""",
    "step": """step seq sequence operation op position pos schritt vorgang arbeitsgang avo folge
        reihenfolge etape phase paso secuencia operacion etapa fase sequenza operazione passo
        sequencia operacao stap volgorde bewerking krok operacja kolejnosc steg операция 工序
        sira""",
    "due": """due deadline duedate termin fallig falligkeit frist echeance delai vencimiento plazo
        scadenza prazo vencimento leverdatum срок 交期""",
    "release": """release released ready arrival arrives earliest freigabe ankunft fruhester arrivee
        disponibilite liberation llegada liberacion rilascio arrivo chegada liberacao vrijgave""",
    "weight": "weight weighting gewicht gewichtung poids peso ponderacion waga vikt вес 权重",
    "quantity": """quantity qty qte pcs demand amount menge stuckzahl losgroße losgrosse quantite
        cantidad quantita qta quantidade qtd hoeveelheid aantal ilosc antal mnozstvi 数量""",
    "family": "family familie famille familia famiglia rodzina familj",
    "setup": """setup changeover rust rusten umrust umrusten reglage changement preparacion cambio
        attrezzaggio preparacao omstel omstelling przezbrojenie stall""",
    "total": """total subtotal sum summe gesamt somme suma soma somma totale totaal som razem summa
        celkem итого σ 合计 合計""",
    "unit": "unit uom einheit unite unidad unita unidade eenheid jednostka enhet",
    "count": "count available parallel capacity anzahl kapazitat capacite capacidad liczba",
    "start": "start begin from von beginn anfang debut inicio desde inizio van od",
    "end": "end finish completion stop to until bis ende fin hasta fine fim eind tot koniec slut",
    "priority": """priority prio prioritat priorite prioridad priorita prioridade prioriteit
        priorytet""",
    "figure": """cost price profit revenue average avg mean slack lateness tardiness makespan
        kosten preis mittelwert cout prix moyenne costo coste precio promedio prezzo custo preco
        rate speed throughput efficiency utilization utilisation yield scrap value margin""",
    "note": """note comment remark description customer client status memo bemerkung kommentar kunde
        beschreibung bezeichnung remarque commentaire cliente descripcion descrizione opmerking""",
    "id": """id no nr num number code index idx serial sr sl name nummer numero codigo codice naam
        nom nombre nome nazwa numer lp""",
    # These mean something only beside another word, or as the name of a sheet.
    "date": "date datum fecha data",
    "delivery": "delivery lead promised ship liefer lieferung livraison entrega consegna levering",
    "size": "size große grosse taille tamano",
    "group": "group type class category kind pool gruppe typ groupe grupo tipo gruppo",
    "each": "per each piece pc stuck pro je par por",
    "downtime": """downtime down maintenance break breakdown outage stoppage unavailable
        unavailability repair shutdown stillstand wartung ausfall arret mantenimiento parada fermo
        manutenzione manutencao onderhoud przestoj""",
    "holiday": """holiday closure closed feiertag ferie festivo feriado festivita feestdag
        swieto""",
    "route": "route routing arbeitsplan gamme ruta percorso rota",
    "settings": "settings calendar shift einstellungen kalender schicht parametres calendrier",
    "": """work processing process proc run cycle production manufacturing shop std standard planned
        estimated required ordered penalty of the in on for at by de du del di da la le van based
        matrix grand row bearbeitung bearbeitungs fertigung arbeit lauf prozess traitement proceso
        procesamiento lavorazione processamento""",
}
WORDS = {
    word: (role, rank) for role, words in _ROLES.items() for rank, word in enumerate(words.split())
}
UNIT_WORDS = {
    word: seconds
    for seconds, words in {
        1: "s sec secs seconds sek sekunden secondes segundos secondi",
        MINUTE: "m min mins minute minutes minuten minuto minutos minuti minuty minuter dk dakika",
        HOUR: "h hr hrs hour hours std stunde stunden heure heures hora horas ore uur uren saat",
        DAY: "d day days tag tage jour jours dia dias giorni dagen dni dagar",
        WEEK: "wk wks week weeks wochen semaines semanas settimane weken",
    }.items()
    for word in words.split()
}
PIECES = _words(
    """piece pieces pc pcs pce unit units part parts item items ea each stuck stk st pieza pza
    pezzo pz peca unidad unite stuk szt sheet sheets"""
)
BATCHES = _words("""batch lot order job run load charge los auftrag lote lotto""")

PRODUCTS = _words("product part item sku article produkt artikel teil produit producto prodotto")
# A column with such a heading lists the jobs that end before that of its row, or start after it.
PREDECESSORS = _words(
    """predecessor predecessors pred preds prerequisite prerequisites depends dependency
    dependencies follows requires vorganger predecesseur predecesseurs predecesor predecesores
    predecessore"""
)
SUCCESSORS = _words("successor successors succ precedes nachfolger")
WAITS = _words("wait waits lag lags wartezeit liegezeit attente espera attesa")
# These are waits too, except where they might as well be the name of a machine.
PASSAGES = _words("cooling curing drying move transfer transport transit travel transportzeit")
TRAVEL = _words("travel transport transportation transit transfer move transportzeit")
OVERTIME = _words("overtime uberstunden")
SHIFTS = _words("shift shifts schicht schichten horaires turno turnos turni calendar hours")
INITIAL = _words("initial start first none empty idle anfang")  # in place of a family before

ELIGIBILITY = "the machines that may be used"
AMONG_JOBS = "an order among jobs"
LAGS = "waits or travel"
# What limits a plan. If a column or sheet with such a word would be left out, the user is asked.
RULES = {
    word: rule
    for rule, words in {
        AMONG_JOBS: """predecessor predecessors pred preds precedence precedences
            precedes preceded successor successors succ depends dependency dependencies
            next prev previous prior
            prerequisite prerequisites after before follows requires parent parents bom vorganger
            nachfolger predecesseur predecesseurs predecesor predecesores predecessore""",
        LAGS: """lag lags wait waits waiting delay delays move transfer transport
            transportation transit travel distance distances queue wartezeit liegezeit
            transportzeit attente espera attesa cooling curing drying""",
        ELIGIBILITY: """eligible eligibility compatible compatibility allowed
            alternative alternatives alternate alt qualified capable forbidden""",
        "working hours": """shift shifts overtime availability working opening schicht schichten
            uberstunden verfugbarkeit horaires turno turnos turni""",
        "starts": "pinned fixed locked frozen notbefore",
    }.items()
    for word in words.split()
}
# What describes a job, and is no machine's time.
ATTRIBUTES = _words(
    """length width height depth thickness diameter radius area volume size mass density temp
    temperature pressure humidity colour color grade gauge level rank score year month week day
    age recipe version revision material lange breite hohe dicke durchmesser temperatur longueur
    largeur hauteur epaisseur largo ancho alto espesor lunghezza larghezza altezza rj dj wj ri
    di wi"""
)
MEASURES = _words(
    """mm cm km m2 m3 g kg t lb lbs oz l ml ft inch kw kwh bar psi rpm pcs eur usd gbp chf"""
)
# How the names of machines and processes begin. Such a word is evidence for a machine.
PROCESSES = _words(
    """assembl bake bend blast bohr bor cast clean cnc coat cook cool cort cur cut deburr drill
    dry dye edg etch fill finish fold forg form fras fres furnace glu grind harden heat hon
    inspect kiln label laser lathe line load mill mix mold mould mont oven ofen pack paint pint
    plan plat polish press print proof punch qa qc rins roll sag sand saw schleif seal sew shear
    sold sort spray stamp test torn trim turn verpack wash weld wind wrap"""
)
