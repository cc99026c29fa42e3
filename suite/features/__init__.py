"""Features: epochs in, named columns out. They see one recording and no label."""
