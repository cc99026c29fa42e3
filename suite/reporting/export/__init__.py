"""The files of `report --export`: methods, references, tables, figures, and what repeats the study."""

from suite.reporting.export.files import export_files

__all__ = ["export_files"]
