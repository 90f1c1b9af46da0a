"""Where the paper and the computation part. The errata page gives the evidence."""

from lib.papers.verdicts import Erratum

SHIFTED_ROW = Erratum("ltw2008-shifted-row", "Table 11's row for the normal economy is shifted one column to the left")
PERSISTENCE = Erratum(
    "ltw2008-persistence", "high persistence does not make formula (23) equal the shocks' correlation"
)

ALL = (SHIFTED_ROW, PERSISTENCE)
