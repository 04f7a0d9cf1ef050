# Django's own Bosnian short date is "2026 mar 5".
DATE_FORMAT = SHORT_DATE_FORMAT = "j. n. Y."
DATETIME_FORMAT = SHORT_DATETIME_FORMAT = "j. n. Y. H:i"
TIME_FORMAT = "H:i"
DATE_INPUT_FORMATS = ["%d.%m.%Y.", "%d.%m.%Y", "%d. %m. %Y.", "%d. %m. %Y", "%Y-%m-%d"]
FIRST_DAY_OF_WEEK = 1
NUMBER_GROUPING = 3
