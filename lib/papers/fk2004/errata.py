"""Where the paper and the computation part. The errata page gives the evidence."""

from lib.papers.verdicts import Erratum

SCORE = Erratum("fk2004-score", "the diversity score of the last case is 16, not 18")
RECOVERY = Erratum("fk2004-recovery", "Table 3 uses a recovery of 45%, not the 30% of footnote 12")
BET_43 = Erratum("fk2004-bet-43", "with a score of 43 the BET gives 0.043%, not 0.042%")
THREE_A_SECTOR = Erratum("fk2004-three-a-sector", "with three bonds a sector the two scores agree at 25%, not 30%")
SUBORDINATED = Erratum("fk2004-subordinated", "Table 4's subordinated expected losses are slightly low")
BOX_3 = Erratum("fk2004-box-3", "the formulas of Box 3 have a wrong sign and a stray inverse")

ALL = (SCORE, RECOVERY, BET_43, THREE_A_SECTOR, SUBORDINATED, BOX_3)
