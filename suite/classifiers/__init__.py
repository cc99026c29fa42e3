"""Classifiers: scikit-learn estimators, fitted inside each fold."""
