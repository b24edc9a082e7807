"""The words of planners' headings, in lower case and without accents.

They are English, German, French, Spanish, Italian, Portuguese, Dutch, Polish and Swedish, with a
few of other languages. A word is evidence for a role; `headings.py` weighs it.
"""

from gpusched.problems.calendar import DAY, HOUR, MINUTE, WEEK

# Within a role, earlier words are the better evidence.
_ROLES = {
    "job": """job jobb workorder wo order part product item lot batch project sku article workpiece
        auftrag bestellung werkstuck teil produkt artikel los commande ordre travail produit tache
        trabajo pedido orden producto pieza lote tarea commessa ordine lavoro prodotto articolo
        lotto ordem trabalho produto peca tarefa opdracht bestelling zlecenie zamowienie zadanie
        zakazka заказ 订单 工件 task""",
    "machine": """machine resource workcenter workcentre center centre workstation station equipment
        mach mc maschine anlage arbeitsplatz ressource poste maquina recurso centro macchina
        risorsa equipamento maszyna stanowisko maskin stroj станок 机器 设备 processor stage""",
    "duration": """duration time runtime dur pt p dauer zeit duree temps duracion tiempo durata
        tempo duracao duur tijd czas tid doba время 时间 工时 length""",
    "step": """step seq sequence operation op position pos schritt vorgang arbeitsgang avo folge
        reihenfolge etape phase paso secuencia operacion etapa fase sequenza operazione passo
        sequencia operacao stap volgorde bewerking krok operacja kolejnosc steg операция 工序""",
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
        kosten preis mittelwert cout prix moyenne costo coste precio promedio prezzo custo preco""",
    "note": """note comment remark description customer client status memo bemerkung kommentar kunde
        beschreibung bezeichnung remarque commentaire cliente descripcion descrizione opmerking""",
    "id": """id no nr num number code index idx serial sr sl name nummer numero codigo codice naam
        nom nombre nome nazwa numer lp""",
    # These mean something only beside another word, or as the name of a sheet.
    "date": "date datum fecha data",
    "delivery": "delivery lead promised ship liefer lieferung livraison entrega consegna levering",
    "size": "size große grosse taille tamano",
    "group": "group type class category gruppe groupe grupo gruppo",
    "each": "per each piece pc stuck pro je par por",
    "downtime": """downtime maintenance break holiday outage stillstand wartung ausfall arret
        mantenimiento parada fermo manutenzione manutencao onderhoud przestoj""",
    "route": "route routing arbeitsplan gamme ruta percorso rota",
    "settings": "settings calendar shift einstellungen kalender schicht parametres calendrier",
    "": """work processing process proc run cycle production manufacturing shop std standard planned
        estimated required penalty of the in on for at by de du del di da la le van based matrix
        grand row bearbeitung bearbeitungs fertigung arbeit lauf prozess traitement proceso
        procesamiento lavorazione processamento""",
}
WORDS = {
    word: (role, rank) for role, words in _ROLES.items() for rank, word in enumerate(words.split())
}
UNIT_WORDS = {
    word: seconds
    for seconds, words in {
        1: "s sec secs seconds sek sekunden secondes segundos secondi",
        MINUTE: "m min mins minute minutes minuten minuto minutos minuti minuty minuter",
        HOUR: "h hr hrs hour hours std stunde stunden heure heures hora horas ore uur uren",
        DAY: "d day days tag tage jour jours dia dias giorni dagen dni dagar",
        WEEK: "wk wks week weeks wochen semaines semanas settimane weken",
    }.items()
    for word in words.split()
}
