"""Features, which turn epochs into named columns. A feature sees one recording and no label."""
