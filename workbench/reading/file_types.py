"""The formats that are read, and the endings of their files' names. It loads no library."""

WORKBOOK, TEXT, PARQUET = "a workbook", "text", "Parquet"
STATISTICAL, MARKUP, ARCHIVE = "a SAS, SPSS or Stata file", "a web page or XML", "an archive"

FORMATS = {
    WORKBOOK: (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"),
    TEXT: (".csv", ".tsv", ".txt", ".dat", ".prn"),
    PARQUET: (".parquet",),
    STATISTICAL: (".sas7bdat", ".xpt", ".sav", ".zsav", ".por", ".dta"),
    MARKUP: (".htm", ".html", ".mht", ".mhtml", ".xml", ".fods"),
    ARCHIVE: (".zip", ".gz", ".bz2", ".xz", ".tar", ".tgz"),
}
SUFFIXES = tuple(suffix for suffixes in FORMATS.values() for suffix in suffixes)
