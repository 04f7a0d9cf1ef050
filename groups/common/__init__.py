"""Money, periods, numbers, errors, locks and tables. Nothing here knows of TopTim."""
