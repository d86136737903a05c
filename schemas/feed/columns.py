"""A feed's columns, and the words for a claim's status."""

from schemas.tables.columns import Column

FEED_COLUMNS = (
    Column(
        "claim_id",
        "text",
        ("claim", "claim number", "claim no", "sinistro", "numero sinistro", "id sinistro"),
    ),
    Column("line", "text", ("line of business", "lob", "ramo", "linea"), required=False),
    Column(
        "accident_date",
        "date",
        ("loss date", "date of loss", "data di accadimento", "data di avvenimento", "data del sinistro", "data evento"),
    ),
    Column("report_date", "date", ("reported date", "notification date", "data di denuncia")),
    Column("movement_date", "date", ("transaction date", "data del movimento", "data operazione")),
    Column("paid", "amount", ("payment", "paid amount", "pagato", "pagamento", "importo pagato")),
    Column(
        "case_reserve",
        "amount",
        ("reserve", "outstanding", "riserva", "riservato", "riserva residua", "importo riserva", "importo riservato"),
    ),
    Column("status", "text", ("claim status", "stato", "stato sinistro")),
    Column("sequence", "integer", ("movement number", "progressivo", "numero movimento"), required=False),
)
NAMES = tuple(column.name for column in FEED_COLUMNS)
DATES = tuple(column.name for column in FEED_COLUMNS if column.kind == "date")
AMOUNTS = tuple(column.name for column in FEED_COLUMNS if column.kind == "amount")

IS_CLOSED = {
    **dict.fromkeys(("open", "reopened", "aperto", "aperta", "riaperto", "riaperta"), False),
    **dict.fromkeys(("closed", "chiuso", "chiusa", "senzaseguito"), True),
}
